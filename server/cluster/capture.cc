#include "server/cluster/capture.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <openssl/sha.h>

#include <utility>

#include "core/model/errors.h"

namespace fusion::server {
namespace {

// With the entries of maps in order, so that equal states give equal bytes.
std::string CanonicalBytes(const state::v1::Snapshot& snapshot) {
  std::string bytes;
  bytes.resize(snapshot.ByteSizeLong());
  google::protobuf::io::ArrayOutputStream array(bytes.data(), bytes.size());
  google::protobuf::io::CodedOutputStream coded(&array);
  coded.SetSerializationDeterministic(true);
  snapshot.SerializeWithCachedSizes(&coded);
  coded.Trim();
  return bytes;
}

}  // namespace

std::string DigestOf(absl::string_view bytes) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(),
         reinterpret_cast<unsigned char*>(digest.data()));
  return digest;
}

void Capture::Add(const absl::StatusOr<state::v1::Snapshot>& snapshot) {
  const bool exists = snapshot.ok() && snapshot->has_state();
  std::string bytes = exists ? CanonicalBytes(*snapshot) : "";
  std::string digest = DigestOf(bytes);
  const std::lock_guard lock(mutex_);
  --missing_;
  failure_.Update(snapshot.status());
  if (exists) digests_[snapshot->group()] = std::move(digest);
  if (exists && keep_) snapshots_[snapshot->group()] = std::move(bytes);
}

bool Capture::Complete() const {
  const std::lock_guard lock(mutex_);
  return missing_ == 0;
}

absl::StatusOr<std::string> Capture::Digest() const {
  const std::lock_guard lock(mutex_);
  FUSION_RETURN_IF_ERROR(failure_);
  std::string all;
  for (const auto& [group, digest] : digests_) all += digest;
  return DigestOf(all);
}

std::map<std::string, std::string> Capture::TakeSnapshots() {
  const std::lock_guard lock(mutex_);
  return std::exchange(snapshots_, {});
}

}  // namespace fusion::server
