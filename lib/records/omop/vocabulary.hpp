#pragma once

#include <tsl/robin_map.h>

#include "records/sources.hpp"

namespace kccd::detail {

/// What a study needs of OMOP's concept and concept_ancestor, where the folder has them.
/// The tables have millions of rows, so only the ingredients and the outcome's descendants are
/// kept.
class Vocabulary {
 public:
  explicit Vocabulary(const Intake& intake);

  void add_descendants_of_outcomes(NameTable& outcomes) const;
  /// For a study of all outcomes: learns which of these concepts descend from which.
  void relate(const NameTable& concepts);
  std::vector<std::string> descendants_of(const std::string& outcome) const;
  /// Adds the products of those of `drugs` that are ingredients.
  void add_products(NameTable& drugs) const;
  /// Turns each exposure to a product into one to each of its ingredients, and names the drugs.
  /// A product that --drugs names stays itself.
  void apply(Records& records, bool names_outcomes) const;

 private:
  using Id = std::int64_t;
  struct Concept {
    /// Nothing if it is not text.
    std::optional<std::string> name;
    bool product = false;
  };
  using Concepts = tsl::robin_map<Id, Concept>;

  /// Reads the ingredients, or else these concepts.
  Concepts read_concepts(const std::vector<Id>* sorted_ids) const;
  /// Finds the descendants of these concepts, and if `products` the products of all ingredients.
  /// Returns whether the table has any rows.
  bool read_ancestors(std::vector<Id> outcomes, bool products);
  void roll_up(Records& records) const;
  void describe(Records& records, bool names_outcomes) const;

  const Intake& intake_;
  /// Each is empty if there is none to use.
  std::string concept_file_;
  std::string ancestor_file_;
  Concepts ingredients_;
  /// Pairs of a product and one of its ingredients, sorted.
  std::vector<std::pair<Id, Id>> contents_;
  /// Pairs of an outcome and one of its descendants, sorted.
  std::vector<std::pair<Id, Id>> descendants_;
};

}  // namespace kccd::detail
