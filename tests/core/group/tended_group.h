#ifndef TESTS_CORE_GROUP_TENDED_GROUP_H_
#define TESTS_CORE_GROUP_TENDED_GROUP_H_

#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "core/group.h"
#include "core/journal/memory_archive.h"
#include "core/model/random.h"
#include "fusion/state/v1/group.pb.h"
#include "tests/support/status.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {

// A group that can correct its labels, with three sensors that read 10, 15 and 20% high.
class TendedGroup {
 public:
  explicit TendedGroup(const std::string& settings = "")
      : group_(Must(core::Group::Create(SettingsOf(settings), {.archive = &archive_}))) {}

  static double TruthAt(int second) { return 130 + 40 * std::sin(second / 37.0); }

  // One frame for each second from `first` up to `end`.
  v1::IngestRequest FramesOf(int first, int end, bool labelled) const {
    v1::IngestRequest request;
    v1::Frames& frames = *request.mutable_frames();
    frames.mutable_sensors()->Add(sensors.begin(), sensors.end());
    for (int second = first; second < end; ++second) {
      frames.add_times_ns(At(second));
      core::Random noise(second);
      for (size_t place = 0; place < sensors.size(); ++place) {
        frames.add_values((1.1 + 0.05 * place) * TruthAt(second) + 4 * (noise.Uniform() - 0.5));
      }
      if (labelled) frames.add_labels(TruthAt(second));
    }
    return request;
  }

  v1::IngestResponse Send(const v1::IngestRequest& request) {
    return Must(group_->Ingest(request, At(1e8)));
  }
  // Returns the refusals.
  std::string Try(const v1::IngestRequest& request) { return RefusalsOf(Send(request)); }

  // Returns the decisions.
  std::vector<double> Feed(int first, int end, bool labelled = false) {
    const v1::IngestResponse reply = Send(FramesOf(first, end, labelled));
    EXPECT_EQ(RefusalsOf(reply), "");
    return {reply.frame_decisions().values().begin(), reply.frame_decisions().values().end()};
  }

  // Saves the group, and goes on with what loads from that.
  void Reload() {
    state::v1::Group state;
    group_->Save(&state);
    group_ = Must(core::Group::Load(state, {.archive = &archive_}));
  }

  // One line for each event of this kind.
  std::string EventsOf(v1::EventKind kind) const {
    std::string lines;
    for (const v1::Event& event : group_->Events()) {
      if (event.kind() == kind) lines += event.text() + "\n";
    }
    return lines;
  }

  core::Group* operator->() { return group_.get(); }

  std::vector<std::string> sensors = {"a", "b", "c"};

 private:
  core::MemoryArchive archive_;
  std::unique_ptr<core::Group> group_;
};

}  // namespace fusion::testing

#endif  // TESTS_CORE_GROUP_TENDED_GROUP_H_
