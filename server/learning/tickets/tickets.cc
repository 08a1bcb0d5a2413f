#include "server/learning/tickets/tickets.h"

#include <algorithm>

#include "common/debug_check.h"
#include "common/status_macros.h"
#include "server/learning/checks/fields.h"

namespace oco::learning {
namespace {

int64_t BytesOf(const TicketBook::Held& held) {
  // The tree nodes and the messages themselves.
  constexpr int64_t kOverhead = 768;
  return kOverhead + static_cast<int64_t>(held.ByteSizeLong());
}

}  // namespace

absl::Status TicketBook::CheckRoom(const std::string& name, int64_t now,
                                   const Limits& limits) const {
  if (name.empty()) return Invalid("ticket is empty");
  OCO_RETURN_IF_ERROR(CheckName("ticket", name, limits));
  const auto found = open_.find(name);
  if (found != open_.end() && found->second.ticket().expire_time_ms() > now) {
    return absl::AlreadyExistsError(absl::StrCat(
        "ticket ", Quote(name), " is open already; settle it or drop it"));
  }
  return CheckLimit("with this one, the number of open tickets",
                    Count(now).open() + 1, limits.max_tickets, "--max-tickets");
}

void TicketBook::Open(Held held, int64_t now) {
  Expire(now);
  std::erase_if(expired_, [&](const v1::Ticket& ticket) {
    return ticket.name() == held.ticket().name();
  });
  Insert(std::move(held));
}

absl::StatusOr<const TicketBook::Held*> TicketBook::Find(
    const std::string& name, int64_t now) const {
  const auto found = open_.find(name);
  if (found != open_.end() && found->second.ticket().expire_time_ms() > now) {
    return &found->second;
  }
  const bool expired =
      found != open_.end() ||
      std::any_of(expired_.begin(), expired_.end(),
                  [&](const v1::Ticket& old) { return old.name() == name; });
  return absl::FailedPreconditionError(absl::StrCat(
      "ticket ", Quote(name),
      expired ? " has expired"
              : " is not open: it was settled or dropped, expired long ago, or "
                "was never issued"));
}

void TicketBook::Close(const std::string& name, Ending ending, int64_t now) {
  Erase(name);
  if (ending == Ending::kSettled) {
    counts_.set_settled(counts_.settled() + 1);
  } else {
    counts_.set_dropped(counts_.dropped() + 1);
  }
  Expire(now);
}

void TicketBook::ChangeAll(absl::FunctionRef<void(Held&)> change) {
  for (auto& [name, held] : open_) {
    bytes_ -= BytesOf(held);
    change(held);
    bytes_ += BytesOf(held);
  }
}

int64_t TicketBook::CountOverdue(int64_t now) const {
  const auto first_open =
      std::find_if(by_expiry_.begin(), by_expiry_.end(),
                   [=](const auto& entry) { return entry.first > now; });
  return std::distance(by_expiry_.begin(), first_open);
}

v1::TicketCounts TicketBook::Count(int64_t now) const {
  const int64_t overdue = CountOverdue(now);
  v1::TicketCounts counts = counts_;
  counts.set_open(static_cast<int64_t>(open_.size()) - overdue);
  counts.set_expired(counts.expired() + overdue);
  return counts;
}

v1::ListTicketsResponse TicketBook::List(const v1::ListTicketsRequest& request,
                                         int64_t now) const {
  const size_t size =
      request.page_size() > 0 ? std::min(request.page_size(), 10'000) : 1000;
  // One more than a page, to tell whether another follows.
  std::map<std::string, const v1::Ticket*> page;
  for (auto next = open_.upper_bound(request.page_token());
       next != open_.end() && page.size() <= size; ++next) {
    page.emplace(next->first, &next->second.ticket());
  }
  for (const v1::Ticket& ticket : expired_) {
    if (ticket.name() > request.page_token()) {
      page.emplace(ticket.name(), &ticket);
    }
  }
  v1::ListTicketsResponse response;
  for (const auto& [name, ticket] : page) {
    if (response.tickets_size() == size) {
      response.set_next_page_token(response.tickets().rbegin()->name());
      break;
    }
    v1::Ticket& listed = *response.add_tickets() = *ticket;
    if (ticket->expire_time_ms() <= now) listed.set_expired(true);
  }
  return response;
}

void TicketBook::Insert(Held held) {
  bytes_ += BytesOf(held);
  const std::string name = held.ticket().name();
  OCO_DCHECK(!open_.contains(name));
  by_expiry_.emplace(held.ticket().expire_time_ms(), name);
  open_.emplace(name, std::move(held));
}

v1::Ticket TicketBook::Erase(const std::string& name) {
  const auto node = open_.extract(name);
  OCO_DCHECK(!node.empty());
  bytes_ -= BytesOf(node.mapped());
  by_expiry_.erase({node.mapped().ticket().expire_time_ms(), node.key()});
  return node.mapped().ticket();
}

void TicketBook::Expire(int64_t now) {
  while (!by_expiry_.empty() && by_expiry_.begin()->first <= now) {
    expired_.push_back(Erase(by_expiry_.begin()->second));
    expired_.back().set_expired(true);
    counts_.set_expired(counts_.expired() + 1);
    if (expired_.size() > kListedExpired) expired_.pop_front();
  }
}

void TicketBook::Save(stored::v1::LearnerState& out) const {
  for (const auto& [name, held] : open_) *out.add_open_tickets() = held;
  out.mutable_expired_tickets()->Add(expired_.begin(), expired_.end());
  *out.mutable_ticket_counts() = counts_;
}

absl::Status TicketBook::Load(const stored::v1::LearnerState& in) {
  for (const Held& held : in.open_tickets()) {
    if (open_.contains(held.ticket().name())) {
      return Invalid("a stored ticket appears twice");
    }
    Insert(held);
  }
  counts_ = in.ticket_counts();
  for (const int64_t count :
       {counts_.settled(), counts_.dropped(), counts_.expired()}) {
    OCO_RETURN_IF_ERROR(CheckNotNegative("a stored count of tickets",
                                         static_cast<double>(count), 1e18));
  }
  if (in.expired_tickets_size() > kListedExpired) {
    return Invalid("too many expired tickets are stored");
  }
  expired_.assign(in.expired_tickets().begin(), in.expired_tickets().end());
  return absl::OkStatus();
}

}  // namespace oco::learning
