#include "client/table/sorted_rows.h"

#include <algorithm>
#include <cstring>
#include <functional>
#include <queue>
#include <utility>

#include "core/model/errors.h"

namespace fusion::table {
namespace {

constexpr size_t kBufferWords = (size_t{1} << 20) / sizeof(double);

SortedRows::Key KeyAt(const double* row) {
  SortedRows::Key key;
  std::memcpy(&key, row, sizeof(key));
  return key;
}

std::span<char> BytesOf(std::vector<double>& words) {
  return {reinterpret_cast<char*>(words.data()), words.size() * sizeof(double)};
}

}  // namespace

// Reads one run, a block at a time.
class SortedRows::Cursor {
 public:
  Cursor(const File* file, Run run, size_t block_words)
      : file_(file), run_(run), block_words_(static_cast<int64_t>(block_words)) {}

  // Moves on by `words`. Returns false at the end of the run.
  absl::StatusOr<bool> Advance(size_t words) {
    at_ += words;
    if (at_ < block_.size()) return true;
    block_.resize(std::min(block_words_, run_.end - run_.begin));
    FUSION_RETURN_IF_ERROR(file_->ReadAt(run_.begin * sizeof(double), BytesOf(block_)).status());
    run_.begin += std::ssize(block_);
    at_ = 0;
    return !block_.empty();
  }

  const double* row() const { return &block_[at_]; }

 private:
  const File* file_;
  Run run_;
  int64_t block_words_;
  std::vector<double> block_;
  size_t at_ = 0;
};

absl::Status SortedRows::Add(Key key, std::span<const double> values) {
  if (buffer_.size() + stride_ > kBufferWords) FUSION_RETURN_IF_ERROR(Spill());
  buffer_.resize(buffer_.size() + kKeyWords);
  std::memcpy(&buffer_[buffer_.size() - kKeyWords], &key, sizeof(key));
  buffer_.insert(buffer_.end(), values.begin(), values.end());
  return absl::OkStatus();
}

absl::Status SortedRows::Finish() {
  if (file_) return Spill();
  SortBuffer();
  return absl::OkStatus();
}

void SortedRows::SortBuffer() {
  std::vector<const double*> rows;
  for (size_t at = 0; at < buffer_.size(); at += stride_) rows.push_back(&buffer_[at]);
  if (std::ranges::is_sorted(rows, {}, KeyAt)) return;
  std::ranges::stable_sort(rows, {}, KeyAt);
  std::vector<double> sorted;
  sorted.reserve(buffer_.size());
  for (const double* row : rows) sorted.insert(sorted.end(), row, row + stride_);
  buffer_ = std::move(sorted);
}

absl::Status SortedRows::Spill() {
  if (!file_) {
    FUSION_ASSIGN_OR_RETURN(file_, File::Scratch());
  }
  SortBuffer();
  FUSION_RETURN_IF_ERROR(file_->Append(BytesOf(buffer_)));
  if (runs_.empty() || KeyAt(buffer_.data()) < last_spilled_) {
    const int64_t end = runs_.empty() ? 0 : runs_.back().end;
    runs_.push_back({end, end});
  }
  runs_.back().end += std::ssize(buffer_);
  last_spilled_ = KeyAt(&buffer_[buffer_.size() - stride_]);
  buffer_.clear();
  return absl::OkStatus();
}

absl::Status SortedRows::ForEach(Visit visit) const {
  if (file_) return Merge(visit);
  for (size_t at = 0; at < buffer_.size(); at += stride_) {
    FUSION_RETURN_IF_ERROR(
        visit(KeyAt(&buffer_[at]), {&buffer_[at + kKeyWords], stride_ - kKeyWords}));
  }
  return absl::OkStatus();
}

absl::Status SortedRows::Merge(Visit visit) const {
  const size_t block_words = std::max<size_t>(kBufferWords / runs_.size() / stride_, 1) * stride_;
  std::vector<Cursor> cursors;
  using Head = std::pair<Key, size_t>;
  std::priority_queue<Head, std::vector<Head>, std::greater<>> heads;
  const auto advance = [&](size_t run) -> absl::Status {
    FUSION_ASSIGN_OR_RETURN(const bool more, cursors[run].Advance(stride_));
    if (more) heads.emplace(KeyAt(cursors[run].row()), run);
    return absl::OkStatus();
  };
  for (const Run& run : runs_) {
    cursors.emplace_back(&*file_, run, block_words);
    FUSION_RETURN_IF_ERROR(advance(cursors.size() - 1));
  }
  while (!heads.empty()) {
    const auto [key, run] = heads.top();
    heads.pop();
    FUSION_RETURN_IF_ERROR(visit(key, {cursors[run].row() + kKeyWords, stride_ - kKeyWords}));
    FUSION_RETURN_IF_ERROR(advance(run));
  }
  return absl::OkStatus();
}

}  // namespace fusion::table
