#include "apps/commands.hpp"

int main(int argc, char** argv) { return kccd::app::run_program(argc, argv); }
