/* A rate ratio and its profile interval from C, for tables in memory.
 * Without CMake:  cc tables.c $(pkg-config --cflags --libs kccd) */
#include <kccd/kccd.h>
#include <stdio.h>

int main(void) {
  /* Three people, each with 30 days on drug 1001 and 300 days off it. */
  const int64_t row[] = {1, 2, 3, 4, 5, 6};
  const int64_t person[] = {1, 1, 2, 2, 3, 3};
  const double events[] = {2, 1, 1, 2, 0, 2};
  const double days[] = {30, 300, 30, 300, 30, 300};
  const int64_t exposed_row[] = {1, 3, 5};
  const int64_t drug[] = {1001, 1001, 1001};

  kccd_dataset* data = NULL;
  kccd_options* options = NULL;
  kccd_result* result = NULL;
  double ratio = 0;
  double lower = 0;
  double upper = 0;
  const int failed =
      kccd_dataset_from_tables(6, row, person, events, days, 3, exposed_row, drug, NULL, &data) ||
      kccd_options_new(&options) || kccd_options_set(options, "prior", "none") ||
      kccd_options_set(options, "profile", "1001") || kccd_fit(data, options, &result) ||
      kccd_result_number(result, "estimates", "rate_ratio", 0, &ratio) ||
      kccd_result_number(result, "estimates", "profile_lower", 0, &lower) ||
      kccd_result_number(result, "estimates", "profile_upper", 0, &upper);
  if (failed) {
    puts(kccd_last_error());
  } else {
    printf("rate ratio %.2f; its logarithm is between %.2f and %.2f\n", ratio, lower, upper);
  }
  kccd_result_free(result);
  kccd_options_free(options);
  kccd_dataset_free(data);
  return failed;
}
