#ifndef CORE_FUSION_MATH_COLUMN_SOURCE_H_
#define CORE_FUSION_MATH_COLUMN_SOURCE_H_

namespace fusion::core {

// Says what a column held in the rows that were learned before the columns changed: a line through
// one of the former columns, or else 0.
struct ColumnSource {
  static ColumnSource Kept(int column) { return {.column = column, .kept = true}; }

  double Of(double former) const { return kept ? former : offset + gain * former; }

  // -1 for none.
  int column = -1;
  double gain = 1;
  double offset = 0;
  // It is that former column itself.
  bool kept = false;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_COLUMN_SOURCE_H_
