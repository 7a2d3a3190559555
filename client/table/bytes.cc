#include "client/table/bytes.h"

#define ZLIB_CONST
#include <zlib.h>

#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

constexpr size_t kChunkBytes = size_t{64} << 10;

}  // namespace

absl::Status Bytes::ForEachChunk(Visit visit) {
  char magic[2] = {};
  FUSION_RETURN_IF_ERROR(ReadAt(0, magic).status());
  const bool gzip = absl::string_view(magic, 2) == "\x1f\x8b";
  return gzip ? ForEachUnpackedChunk(visit) : ForEachStoredChunk(visit);
}

absl::StatusOr<bool> Bytes::StartsWith(absl::string_view prefix) {
  bool starts = false;
  const absl::Status status = ForEachChunk([&](absl::string_view chunk) {
    starts = absl::StartsWith(chunk, prefix);
    return Enough();
  });
  if (!status.ok() && status != Enough()) return status;
  return starts;
}

absl::StatusOr<size_t> Bytes::ReadAt(int64_t offset, std::span<char> buffer) {
  if (file_.Seekable()) return file_.ReadAt(offset, buffer);
  if (!copy_) {
    FUSION_ASSIGN_OR_RETURN(copy_, File::Scratch());
  }
  while (!pipe_ended_ && copied_ < offset + std::ssize(buffer)) {
    FUSION_ASSIGN_OR_RETURN(const size_t size, file_.Read(buffer));
    FUSION_RETURN_IF_ERROR(copy_->Append(buffer.first(size)));
    copied_ += static_cast<int64_t>(size);
    pipe_ended_ = size < buffer.size();
  }
  return copy_->ReadAt(offset, buffer);
}

absl::Status Bytes::ForEachStoredChunk(Visit visit) {
  std::vector<char> buffer(kChunkBytes);
  for (int64_t offset = 0;; offset += kChunkBytes) {
    FUSION_ASSIGN_OR_RETURN(const size_t size, ReadAt(offset, buffer));
    if (size > 0) FUSION_RETURN_IF_ERROR(visit({buffer.data(), size}));
    if (size < kChunkBytes) return absl::OkStatus();
  }
}

absl::Status Bytes::ForEachUnpackedChunk(Visit visit) {
  constexpr int kGzipWindow = 16 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, kGzipWindow) != Z_OK) return absl::InternalError("zlib did not start");
  const absl::Cleanup end = [&] { inflateEnd(&stream); };

  std::vector<char> buffer(kChunkBytes);
  int result = Z_OK;
  FUSION_RETURN_IF_ERROR(ForEachStoredChunk([&](absl::string_view packed) {
    stream.next_in = reinterpret_cast<const Bytef*>(packed.data());
    stream.avail_in = packed.size();
    do {
      if (result == Z_STREAM_END) inflateReset(&stream);  // Files that were joined with cat.
      stream.next_out = reinterpret_cast<Bytef*>(buffer.data());
      stream.avail_out = buffer.size();
      result = inflate(&stream, Z_NO_FLUSH);
      if (result != Z_OK && result != Z_STREAM_END && result != Z_BUF_ERROR) {
        return diagnostics_->Error("the gzip data is damaged");
      }
      const size_t size = buffer.size() - stream.avail_out;
      if (size > 0) FUSION_RETURN_IF_ERROR(visit({buffer.data(), size}));
    } while (stream.avail_in > 0 || (stream.avail_out == 0 && result != Z_STREAM_END));
    return absl::OkStatus();
  }));
  return result == Z_STREAM_END ? absl::OkStatus()
                                : diagnostics_->Error("the gzip data is cut short");
}

}  // namespace fusion::table
