#ifndef CORE_FUSION_MATH_LINE_FIT_H_
#define CORE_FUSION_MATH_LINE_FIT_H_

#include <algorithm>
#include <cmath>
#include <numbers>

namespace fusion::state::v1 {
class LineFit;
}

namespace fusion::core {

// The share of a fading sum that each step keeps, for a half-life of many steps.
constexpr double KeepFor(double half_life) { return 1 - std::numbers::ln2 / half_life; }

// The least-squares line from a sensor's readings to the truth, with forgetting.
class LineFit {
 public:
  // With fewer points than this, only the offset is fitted.
  static constexpr double kPointsForGain = 10;

  void Add(double reading, double truth, double keep, double weight = 1) {
    count_ = keep * count_ + weight;
    const double share = weight / count_;
    const double dx = reading - mean_x_;
    const double dy = truth - mean_y_;
    mean_x_ += share * dx;
    mean_y_ += share * dy;
    const double spread = weight * (1 - share);
    xx_ = keep * xx_ + spread * dx * dx;
    xy_ = keep * xy_ + spread * dx * dy;
    yy_ = keep * yy_ + spread * dy * dy;
    FitSlope();
  }

  // The slope of a ridge regression that draws it towards `prior`, with a sum of squares of
  // `weight`.
  double SlopeNear(double prior, double weight) const {
    return xx_ + weight > kNoSpread ? (xy_ + weight * prior) / (xx_ + weight) : prior;
  }

  // The reading without its offset.
  double Shifted(double reading) const { return mean_y_ + (reading - mean_x_); }
  // The reading without its offset and its gain.
  double Fitted(double reading) const { return Scaled(reading, slope_); }
  double Scaled(double reading, double slope) const {
    return mean_y_ + slope * (reading - mean_x_);
  }
  // What the sensor tends to read at this truth, if it has this gain.
  double ReadingAt(double truth, double gain) const { return mean_x_ + gain * (truth - mean_y_); }

  double count() const { return count_; }
  double slope() const { return slope_; }
  double ReadingVariance() const { return xx_ / count_; }
  double TruthVariance() const { return yy_ / count_; }
  double mean_reading() const { return mean_x_; }
  double mean_truth() const { return mean_y_; }
  double bias() const { return mean_x_ - mean_y_; }
  bool has_gain() const { return count_ >= kPointsForGain && yy_ > kNoSpread; }
  // How much the reading moves when the truth moves by 1.
  double gain() const { return yy_ > kNoSpread ? xy_ / yy_ : 0; }
  // The share of the truth's variance that the line explains.
  double Explained() const {
    return has_gain() && xx_ > kNoSpread ? std::clamp(slope_ * xy_ / yy_, 0.0, 1.0) : 0;
  }
  // The root mean square distance of the readings from their line.
  double Scatter() const { return std::sqrt(ScatterVariance(gain())); }
  // The square of that, where the gain is already known.
  double ScatterVariance(double gain) const { return std::max(0.0, xx_ - gain * xy_) / count_; }
  // The mean squared error of Shifted.
  double ShiftedVariance() const { return std::max(0.0, xx_ - 2 * xy_ + yy_) / count_; }

  void Save(state::v1::LineFit* state) const;
  void Load(const state::v1::LineFit& state);

 private:
  // Dividing by less could overflow.
  static constexpr double kNoSpread = 1e-90;

  void FitSlope() { slope_ = count_ >= kPointsForGain && xx_ > kNoSpread ? xy_ / xx_ : 1; }

  double count_ = 0;
  double mean_x_ = 0;
  double mean_y_ = 0;
  double xx_ = 0;
  double xy_ = 0;
  double yy_ = 0;
  double slope_ = 1;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_LINE_FIT_H_
