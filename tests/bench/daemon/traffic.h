#ifndef TESTS_BENCH_DAEMON_TRAFFIC_H_
#define TESTS_BENCH_DAEMON_TRAFFIC_H_

#include <cstdint>
#include <string>
#include <vector>

#include "core/model/step.h"
#include "fusion/v1/ingest.pb.h"

namespace fusion::bench {

// An endless run of writes from a simulated fleet. The readings are made beforehand, so that
// sending costs no more than it would a real client; only the times move on.
class Traffic {
 public:
  struct Shape {
    // The groups are named with this and a number from 0, and take turns.
    std::string prefix = "g";
    int groups = 1;
    int sensors = 16;
    // Frames in a request. With 0, each request is one reading.
    int batch = 256;
    // The requests that begin at a later step have no labels.
    int64_t labelled_steps = INT64_MAX;
  };

  explicit Traffic(Shape shape);

  // Valid until the next call.
  const v1::IngestRequest& Next();

  const Shape& shape() const { return shape_; }
  std::string GroupName(int group) const;

 private:
  const v1::IngestRequest& NextReading();

  Shape shape_;
  std::vector<v1::IngestRequest> batches_;
  v1::IngestRequest single_;
  int64_t requests_ = 0;
};

}  // namespace fusion::bench

#endif  // TESTS_BENCH_DAEMON_TRAFFIC_H_
