#pragma once

#include "kccd/calibrate.hpp"
#include "kccd/dataset.hpp"
#include "kccd/eras.hpp"
#include "kccd/error.hpp"
#include "kccd/fit.hpp"
#include "kccd/info.hpp"
#include "kccd/predict.hpp"
#include "kccd/read.hpp"
#include "kccd/simulate.hpp"
#include "kccd/sources.hpp"
#include "kccd/study.hpp"
#include "kccd/write.hpp"
