#ifndef CORE_STREAM_INTAKE_RULES_H_
#define CORE_STREAM_INTAKE_RULES_H_

namespace fusion::core {

// The rules for which items a group takes, and for when its steps close. A command from the log
// must apply under those of the release that logged it. Under later ones, an item that was refused
// could be taken, and shut out items that had been acknowledged.
enum class IntakeRules {
  // Release 1.0.0's. A group takes frames or readings but not both, a frame may leap ahead, and
  // steps close by the median time of the sources that were heard lately.
  kFormat1,
  kPresent
};

}  // namespace fusion::core

#endif  // CORE_STREAM_INTAKE_RULES_H_
