#ifndef CORE_GROUP_H_
#define CORE_GROUP_H_

#include <memory>

#include "absl/status/statusor.h"
#include "core/model/step.h"
#include "fusion/v1/group.pb.h"
#include "fusion/v1/ingest.pb.h"
#include "fusion/v1/reputation.pb.h"
#include "fusion/v1/selection.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

class Group {
 public:
  struct Options {
    // Run selection within the step at which it falls due, for programs that have no worker.
    bool select_inline = false;
  };

  static absl::StatusOr<std::unique_ptr<Group>> Create(const v1::GroupSettings& settings,
                                                       Options options);

  // Applies a write that arrived at `arrival`.
  absl::StatusOr<v1::IngestResponse> Ingest(const v1::IngestRequest& request, Nanos arrival);

  v1::Group Describe() const;
  v1::Reputation Reputation() const;
  const v1::Selection& selection() const;
};

}  // namespace fusion::core

#endif  // CORE_GROUP_H_
