#ifndef CORE_FUSION_EXPERTS_ROSTER_H_
#define CORE_FUSION_EXPERTS_ROSTER_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "core/fusion/experts/summaries.h"
#include "core/fusion/kernels/aligned_vector.h"
#include "core/fusion/sensors/fleet.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// A stack's solve is cubic in the base, and runs on the ingest path.
inline constexpr uint32_t kMaxBaseSize = 64;
inline constexpr uint32_t kLargestSubset = 8;

// Three quarters of the first sensor, and a quarter of the second.
using Blend = std::array<SensorId, 2>;
inline constexpr double kBlendShare = 0.75;

// What an entry of the array of offers stands for.
struct Expert {
  // Unspecified for an entry that is only padding.
  v1::Family family = v1::FAMILY_UNSPECIFIED;
  const char* rule = "";
  // Empty for a summary.
  absl::InlinedVector<SensorId, 8> sensors;
};

// A group's experts, and where each lies in one array of offers: the sensors in each view, the
// summaries, the subsets of the base family by family, and the blends. An offer is a 32-bit offset
// from a centre that the caller chooses.
//
// Every sensor is an expert. Where limits.max_experts leaves no room for the rest, the blends go
// first, then the subsets are taken from fewer sensors, then the calibrated views go, and then the
// summaries.
class ExpertRoster {
 public:
  ExpertRoster() = default;
  ExpertRoster(const v1::GroupSettings& settings, int slots, std::span<const SensorId> base,
               std::span<const Blend> blends);

  // Whether a roster for these would be laid out as this one is.
  bool Fits(int slots, std::span<const SensorId> base) const;

  // The length of the array, which is padded.
  int size() const { return size_; }
  int views() const { return views_; }
  // Where a view's sensors start, and how long that padded row is.
  int ViewAt(int view) const { return view * stride_; }
  int stride() const { return stride_; }
  int SummaryAt(int summary) const { return views_ * stride_ + summary; }
  bool Has(Summary summary) const { return summaries_[summary]; }
  const std::vector<SensorId>& base() const { return base_; }
  const std::vector<Blend>& blends() const { return blends_; }

  Expert At(int index) const;
  // How many experts there are with this many sensors present.
  int Count(int sensors) const;
  // Each entry's identity, such as "mean/3/5". Empty for padding.
  std::vector<std::string> Identities() const;

  // Sets the offers that follow from the values alone, and puts all others to sleep. A subset
  // sleeps when any of its sensors does. `offers` is resized to size().
  void OfferFixed(const Fleet& fleet, std::span<const double> values, double centre,
                  kernels::AlignedVector<float>* offers) const;
  // What a sensor, a subset or a plain summary says, in full precision. It must be awake.
  double Evaluate(int index, const Fleet& fleet, std::span<const double> values) const;

  // Passes the share of each expert that names its sensors on to them, by the size of their
  // coefficients. Returns one share per slot.
  std::vector<double> CreditNamedSensors(std::span<const double> shares, int slots) const;

  size_t MemoryBytes() const { return members_.size(); }

 private:
  // The subsets of one size under one rule, in colexicographic order.
  struct Section {
    v1::Family family;
    int subset_size;
    int start;
    int count;
    // Where its subsets start in members_.
    int members;
  };

  // Takes room for this many experts, if there is enough.
  bool Reserve(int64_t experts);
  void AddSubsets(const v1::FusionSettings& settings);
  void OfferSubsets(float* offers) const;

  int slots_ = 0;
  int stride_ = 0;
  int views_ = 1;
  int size_ = 0;
  // How many more experts the limit allows, and whether it kept any out.
  int64_t spare_ = 0;
  bool cut_ = false;
  std::array<bool, kSummaries> summaries_ = {};
  std::vector<SensorId> base_;
  // How many sensors of the base the subsets use.
  int subset_base_ = 0;
  std::vector<Section> sections_;
  // Places in the base.
  std::vector<uint8_t> members_;
  int blends_start_ = 0;
  std::vector<Blend> blends_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_EXPERTS_ROSTER_H_
