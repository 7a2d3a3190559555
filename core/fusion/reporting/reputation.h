#ifndef CORE_FUSION_REPORTING_REPUTATION_H_
#define CORE_FUSION_REPORTING_REPUTATION_H_

#include <span>
#include <vector>

#include "core/fusion/families/experts.h"
#include "core/fusion/reporting/corrector.h"
#include "core/fusion/reporting/diagnosis.h"
#include "core/fusion/reporting/track_record.h"
#include "core/fusion/screening/sensor_table.h"
#include "core/model/sensor_names.h"
#include "fusion/v1/reputation.pb.h"

namespace fusion::core {

// Adds every sensor, in the order of its slot. `weights` has one entry per slot.
void DescribeSensors(const SensorNames& names, const SensorTable& sensors,
                     const TrackRecord& record, const Diagnosis& diagnosis,
                     std::span<const double> weights, v1::Reputation* reputation);

// The track record sees readings less their jumps. This puts those back into the errors and biases.
void AddJumps(const SensorNames& names, const Calibrator& calibrator, v1::Reputation* reputation);

// Adds the correction of each sensor that has one.
void AddCorrections(const SensorNames& names, const Calibrator& calibrator,
                    const Corrector& corrector, v1::Reputation* reputation);

// The places of the ten experts with the largest shares, heaviest first. `shares` has one per
// place.
std::vector<int> LeadingExperts(const Experts& experts, std::span<const double> shares);

// Adds every family, and the ten leading experts. `shares` has one entry per place.
void DescribeExperts(const SensorNames& names, const Experts& experts,
                     std::span<const double> shares, v1::Reputation* reputation);

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_REPUTATION_H_
