#include "server/forecasting/state/archive.h"

#include <cstring>

#include "absl/memory/memory.h"
#include "common/errors.h"

namespace oco::forecasting {

int64_t Archive::CountValues(const stored::v1::StateNode& node) {
  int64_t count = int64_t{node.numbers_size()} + node.integers_size() +
                  node.texts_size() + node.sizes_size();
  for (const auto& member : node.members()) count += CountValues(member);
  return count;
}

Archive* Archive::Child(const char* name) {
  for (const auto& [known, child] : children_) {
    if (known == name) return child.get();
  }
  for (const auto& [known, child] : children_) {
    if (std::strcmp(known, name) == 0) return child.get();
  }
  std::unique_ptr<Archive> child;
  if (!loading()) {
    child =
        absl::WrapUnique(new Archive(out_->add_members(), nullptr, nullptr));
    child->out_->set_name(name);
  } else if (const auto found = std::ranges::find(in_->members(), name,
                                                  &stored::v1::StateNode::name);
             found != in_->members().end()) {
    child = absl::WrapUnique(new Archive(nullptr, &*found, loading_));
  }
  return children_.emplace_back(name, std::move(child)).second.get();
}

void Archive::Fail() {
  loading_->status.Update(
      Invalid("the stored member ", Quote(in_->name()), " is malformed"));
}

void Archive::RequireAllRead() {
  Require(next_size_ == in_->sizes_size() &&
          next_value_ == int64_t{in_->numbers_size()} + in_->integers_size() +
                             in_->texts_size());
  int known = 0;
  for (const auto& [name, child] : children_) {
    if (child == nullptr) continue;
    child->RequireAllRead();
    ++known;
  }
  // Playing on without a member that a later version added would lose it.
  Require(known == in_->members_size());
}

size_t Archive::VisitSize(size_t size, size_t element_bytes) {
  if (!loading()) {
    out_->add_sizes(size);
    return size;
  }
  size = next_size_ < in_->sizes_size() ? in_->sizes(next_size_) : 0;
  loading_->elements_left -= size;
  Require(++next_size_ <= in_->sizes_size() && loading_->elements_left >= 0);
  if (!loading_->status.ok()) return 0;
  loading_->list_bytes += static_cast<int64_t>(size * element_bytes);
  constexpr int64_t kStepBytes = 1 << 20;
  if (loading_->list_bytes > loading_->reserved_bytes + kStepBytes) {
    loading_->reserved_bytes = loading_->list_bytes;
    loading_->status = loading_->reserve(loading_->list_bytes);
  }
  return loading_->status.ok() ? size : 0;
}

}  // namespace oco::forecasting
