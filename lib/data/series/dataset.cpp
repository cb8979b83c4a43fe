#include "kccd/dataset.hpp"

#include <algorithm>
#include <utility>

#include "data/series/assembler.hpp"
#include "runtime/runtime.hpp"

namespace kccd {

const detail::Store& store_of(const Dataset& data) {
  if (!data.store_) throw InputError("the data set has been moved from");
  return *data.store_;
}

std::size_t Dataset::subjects() const { return store_of(*this).subject_count; }
std::size_t Dataset::dropped_subjects() const { return store_of(*this).dropped_subjects; }
std::size_t Dataset::eras() const { return store_of(*this).era_count; }
std::size_t Dataset::events() const { return store_of(*this).event_count; }
std::size_t Dataset::nonzeros() const { return store_of(*this).nonzero_count; }
const std::vector<std::string>& Dataset::covariates() const { return store_of(*this).covariates; }
const std::vector<std::string>& Dataset::warnings() const { return store_of(*this).warnings; }
Model Dataset::model() const { return store_of(*this).model; }

struct DatasetBuilder::State {
  detail::Assembler assembler{"the data"};
  detail::RowBlock block;
  detail::NameTable block_covariates;
  std::size_t eras = 0;

  void close_block() {
    assembler.add(std::exchange(block, {}));
    block_covariates = {};
  }
};

namespace {

void check_text(const std::string& name, const char* what) {
  detail::check_name(name, what);
  if (name.find('\0') != std::string::npos) detail::reject("the {} contains a zero byte", what);
}

void check_covariates(const std::vector<Covariate>& covariates) {
  std::vector<std::string_view> names;
  for (const Covariate& covariate : covariates) {
    check_text(covariate.name, "covariate name");
    detail::check_value(covariate.value);
    names.emplace_back(covariate.name);
  }
  std::sort(names.begin(), names.end());
  if (const auto twice = std::adjacent_find(names.begin(), names.end()); twice != names.end())
    detail::reject("covariate {} is listed twice", detail::quote(*twice));
}

}  // namespace

DatasetBuilder::DatasetBuilder() = default;
DatasetBuilder::DatasetBuilder(DatasetBuilder&&) noexcept = default;
DatasetBuilder& DatasetBuilder::operator=(DatasetBuilder&&) noexcept = default;
DatasetBuilder::~DatasetBuilder() = default;

void DatasetBuilder::add_era(const std::string& subject, double events, double length,
                             const std::vector<Covariate>& covariates) {
  constexpr std::size_t kBlockSize = 1U << 18U;
  if (!state_) state_ = std::make_unique<State>();
  try {
    check_text(subject, "subject id");
    detail::check_era(events, length);
    check_covariates(covariates);
  } catch (const detail::RowError& error) {
    detail::refuse("era {}: {}", state_->eras + 1, error.cause);
  }
  detail::RowBlock& block = state_->block;
  for (const Covariate& covariate : covariates) {
    const std::uint32_t id = state_->block_covariates.intern(covariate.name);
    if (id == block.covariates.size()) block.covariates.push_back(covariate.name);
    block.eras.add(id, covariate.value);
  }
  block.set_subject(subject);
  block.end_era(events, length);
  ++state_->eras;
  if (block.eras.size() + block.eras.indicators.size() + block.eras.values.size() > kBlockSize)
    state_->close_block();
}

Dataset DatasetBuilder::build() {
  const std::unique_ptr<State> state = state_ ? std::move(state_) : std::make_unique<State>();
  state->close_block();
  return Dataset(state->assembler.finish(detail::host_threads(0)));
}

}  // namespace kccd
