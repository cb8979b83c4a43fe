#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <set>

#include "data/input_checks.hpp"
#include "io/formats/bsccs_header.hpp"
#include "io/text/text_source.hpp"
#include "io/values/numbers.hpp"
#include "io/values/places.hpp"
#include "io/values/spelling.hpp"
#include "runtime/ranks.hpp"

namespace kccd::detail {

/// What the header and the options say about the lines of a BSCCS file.
struct BsccsDialect : BsccsHeader {
  std::string file;
  /// The places of columns of remarks, which are left out although no option says so.
  std::vector<std::size_t> remarks;
  const ReadOptions* options = nullptr;
  /// If not null, only the subjects that this rank owns are wanted.
  const Ranks* ranks = nullptr;

  /// `order` has lost the columns that are left out.
  bool is_rearranged() const {
    return order.size() < width || !std::is_sorted(order.begin(), order.end());
  }
};

struct BsccsPart {
  RowBlock rows;
  NumberReader numbers;
  std::set<std::string> outcomes;
  /// What the columns of remarks say, and on which line first.
  std::map<std::string, std::size_t> remarks;
  Places totals;
  /// Lines that may have a space between the thousands of their length.
  Places split_lengths;
  /// The covariate that ends the block, if the parser has met it nowhere else.
  std::string lone_last_covariate;
};

/// Parses blocks of one file, in the order of their lines. It keeps the covariates that it has met,
/// which spares the next block their checks. A copy starts without any.
class BsccsParser {
 public:
  explicit BsccsParser(const BsccsDialect& dialect);
  BsccsParser(const BsccsParser& other) : BsccsParser(other.dialect_) {}
  BsccsParser& operator=(const BsccsParser&) = delete;
  ~BsccsParser();

  void operator()(TextBlock& block, BsccsPart& part);

  struct Covariates;

 private:
  const BsccsDialect& dialect_;
  std::unique_ptr<Covariates> covariates_;
};

}  // namespace kccd::detail
