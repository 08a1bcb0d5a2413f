#include <google/protobuf/empty.pb.h>
#include <google/protobuf/util/time_util.h>

#include "client/cli/commands/commands.h"
#include "client/cli/commands/learner_command.h"

namespace oco::cli {
namespace {

std::string FormatTicketTime(int64_t milliseconds) {
  using google::protobuf::util::TimeUtil;
  return TimeUtil::ToString(TimeUtil::SecondsToTimestamp(milliseconds / 1000));
}

class TicketsListCommand final : public LearnerCommand {
 public:
  Usage usage() const override {
    return {"tickets list",
            "List the decisions that wait for their loss",
            {"oco tickets list blend"}};
  }

 private:
  absl::Status RunOn(const client::Learner& learner) override {
    v1::ListTicketsResponse all;
    v1::ListTicketsRequest request;
    do {
      OCO_ASSIGN_OR_RETURN(const v1::ListTicketsResponse page,
                           learner.ListTickets(request));
      all.mutable_tickets()->MergeFrom(page.tickets());
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());

    Table table({"ticket", "round", "rows", "held", "expires", "state"});
    for (const v1::Ticket& ticket : all.tickets()) {
      table.Add({ticket.name(), absl::StrCat(ticket.round()),
                 absl::StrCat(ticket.rows()),
                 FormatTicketTime(ticket.create_time_ms()),
                 FormatTicketTime(ticket.expire_time_ms()),
                 ticket.expired() ? "expired" : "open"});
    }
    Show(table.ToString(), all);
    return absl::OkStatus();
  }
};

class TicketsDropCommand final : public LearnerCommand {
 public:
  Usage usage() const override {
    return {"tickets drop",
            "Give up a held decision, and charge nothing for it",
            {"oco tickets drop blend monday"}};
  }

 private:
  void DeclareOwn(Flags& flags) override {
    flags.push_back({.name = "TICKET",
                     .target = &ticket_,
                     .help = "The ticket's name",
                     .required = true});
    flags.push_back(RequestIdFlag(&request_id_));
  }

  absl::Status RunOn(const client::Learner& learner) override {
    v1::DropTicketRequest request;
    request.set_ticket(ticket_);
    request.set_request_id(request_id_);
    OCO_RETURN_IF_ERROR(learner.DropTicket(request));
    Show("dropped " + Printable(ticket_) + "\n", google::protobuf::Empty());
    return absl::OkStatus();
  }

  std::string ticket_;
  std::string request_id_;
};

}  // namespace

std::unique_ptr<Command> MakeTicketsListCommand() {
  return std::make_unique<TicketsListCommand>();
}

std::unique_ptr<Command> MakeTicketsDropCommand() {
  return std::make_unique<TicketsDropCommand>();
}

}  // namespace oco::cli
