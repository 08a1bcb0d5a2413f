#include "tests/host/rig.h"

#include <array>
#include <stdexcept>
#include <thread>

#include "common/status_macros.h"
#include "server/store/memory.h"
#include "server/store/rocks.h"

namespace oco::host {
namespace {

constexpr int kPatienceMilliseconds = 120'000;

}  // namespace

v1::RevealRequest KinkedRounds(std::mt19937_64& random, int rounds) {
  auto request = ToLearner<v1::RevealRequest>(
      "losses { prediction { function: FUNCTION_ABSOLUTE "
      "features { width: 3 } } }");
  v1::PredictionLosses& losses =
      *request.mutable_losses()->mutable_prediction();
  const auto draw = [&] { return static_cast<double>(random() % 2001) / 1000; };
  for (int round = 0; round < rounds; ++round) {
    for (int i = 0; i < 3; ++i) losses.mutable_features()->add_values(draw());
    losses.add_targets(draw());
  }
  return request;
}

absl::Status Ending::Wait() const {
  if (!HasEnded(kPatienceMilliseconds)) {
    throw std::runtime_error("the call did not end");
  }
  return future_.get();
}

bool Ending::HasEnded(int within_milliseconds) const {
  return future_.wait_for(std::chrono::milliseconds(within_milliseconds)) ==
         std::future_status::ready;
}

bool Eventually(const std::function<bool()>& condition) {
  for (int i = 0; i < kPatienceMilliseconds / 4; ++i) {
    if (condition()) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return false;
}

void PrintTo(Backend backend, std::ostream* out) {
  constexpr std::array kNames = {"Memory", "Rocks", "SlowMemory", "Shared"};
  *out << kNames[static_cast<int>(backend)];
}

Rig::Rig(Backend backend, Options its_options,
         const std::filesystem::path& data)
    : options(std::move(its_options)), backend_(backend) {
  if (backend != Backend::kRocks) real_ = store::MakeMemoryStore();
  if (!data.empty()) {
    std::filesystem::copy(data, folder_.path(),
                          std::filesystem::copy_options::recursive);
  }
  Restart();
}

Rig::Rig(const Rig* first)
    : options(first->options), backend_(first->backend_), real_(first->real_) {
  Restart();
}

Rig::~Rig() { faulty_->Set({}); }

void Rig::Restart() {
  host_ = nullptr;
  if (backend_ == Backend::kRocks) {
    real_ = nullptr;
    real_ = Must(store::OpenRocksStore(folder_.path()));
  }
  store::Traits traits = real_->traits();
  traits.blocking = backend_ != Backend::kMemory;
  traits.shared = backend_ == Backend::kShared;
  faulty_ = std::make_unique<FaultyStore>(*real_, traits);
  options.clock = [this] { return now.load(); };
  options.poll_interval = std::chrono::milliseconds(5);
  host_ = Must(Host::Open(*faulty_, options));
}

template <typename Request, typename Reply>
absl::StatusOr<Reply> Rig::Ask(void (Host::*method)(const Request&, Reply&,
                                                    Done),
                               const Request& request) {
  Reply reply;
  Ending ending;
  (host().*method)(request, reply, ending.done());
  OCO_RETURN_IF_ERROR(ending.Wait());
  return reply;
}

absl::StatusOr<v1::Learner> Rig::Create(const std::string& spec,
                                        const std::string& text) {
  return Ask(&Host::CreateLearner,
             ToLearner<v1::CreateLearnerRequest>("spec {" + spec + "}" + text));
}

absl::StatusOr<v1::Learner> Rig::Get(const std::string& text) {
  return Ask(&Host::GetLearner, ToLearner<v1::GetLearnerRequest>(text));
}

absl::StatusOr<v1::ListLearnersResponse> Rig::List(const std::string& text) {
  return Ask(&Host::ListLearners, Parse<v1::ListLearnersRequest>(text));
}

absl::Status Rig::Delete(const std::string& text) {
  const auto request = ToLearner<v1::DeleteLearnerRequest>(text);
  Ending ending;
  host().DeleteLearner(request, ending.done());
  return ending.Wait();
}

absl::StatusOr<v1::Decision> Rig::Decide(const std::string& text) {
  return Ask(&Host::Decide, ToLearner<v1::DecideRequest>(text));
}

absl::StatusOr<v1::RevealResponse> Rig::Reveal(const std::string& text) {
  return Reveal(ToLearner<v1::RevealRequest>(text));
}

absl::StatusOr<v1::RevealResponse> Rig::Reveal(v1::RevealRequest request) {
  v1::RevealResponse reply;
  Ending ending;
  host().Reveal(request, reply, ending.done());
  OCO_RETURN_IF_ERROR(ending.Wait());
  return reply;
}

absl::StatusOr<v1::RegretReport> Rig::Regret(const std::string& text,
                                             Cancellation cancellation) {
  Sent<v1::GetRegretRequest, v1::RegretReport> sent(text);
  host().GetRegret(sent.request, std::move(cancellation), sent.reply,
                   sent.done());
  OCO_RETURN_IF_ERROR(sent.Wait());
  return sent.reply;
}

absl::StatusOr<v1::History> Rig::History(const std::string& text) {
  return Ask(&Host::GetHistory, ToLearner<v1::GetHistoryRequest>(text));
}

absl::StatusOr<v1::Learner> Rig::UpdateExperts(const std::string& text) {
  return Ask(&Host::UpdateExperts, ToLearner<v1::UpdateExpertsRequest>(text));
}

absl::StatusOr<v1::ListTicketsResponse> Rig::Tickets(const std::string& text) {
  return Ask(&Host::ListTickets, ToLearner<v1::ListTicketsRequest>(text));
}

absl::Status Rig::Drop(const std::string& text) {
  const auto request = ToLearner<v1::DropTicketRequest>(text);
  Ending ending;
  host().DropTicket(request, ending.done());
  return ending.Wait();
}

absl::StatusOr<std::string> Rig::Export(const std::string& text) {
  const auto stream = host().Export(ToLearner<v1::ExportLearnerRequest>(text));
  std::string bytes;
  std::string chunk;
  do {
    Ending ending;
    stream->Next(chunk, ending.done());
    OCO_RETURN_IF_ERROR(ending.Wait());
    bytes += chunk;
  } while (!chunk.empty());
  return bytes;
}

absl::StatusOr<v1::Learner> Rig::Import(const std::string& bytes,
                                        const std::string& text, size_t piece) {
  const auto stream = host().Import();
  auto request = ToLearner<v1::ImportLearnerRequest>(text);
  size_t sent = 0;
  do {
    request.set_data(bytes.substr(sent, piece));
    Ending ending;
    stream->Write(request, ending.done());
    OCO_RETURN_IF_ERROR(ending.Wait());
    request.Clear();
    sent += piece;
  } while (sent < bytes.size());
  v1::Learner reply;
  Ending ending;
  stream->Finish(reply, ending.done());
  OCO_RETURN_IF_ERROR(ending.Wait());
  return reply;
}

absl::StatusOr<v1::FleetResponse> Rig::FleetDecide(const std::string& text) {
  const auto request = Parse<v1::FleetDecideRequest>(text);
  v1::FleetResponse reply;
  Ending ending;
  host().FleetDecide(request, {}, reply, ending.done());
  OCO_RETURN_IF_ERROR(ending.Wait());
  return reply;
}

absl::StatusOr<v1::FleetResponse> Rig::FleetReveal(const std::string& text) {
  return FleetReveal(Parse<v1::FleetRevealRequest>(text));
}

absl::StatusOr<v1::FleetResponse> Rig::FleetReveal(
    const v1::FleetRevealRequest& request) {
  v1::FleetResponse reply;
  Ending ending;
  host().FleetReveal(request, {}, reply, ending.done());
  OCO_RETURN_IF_ERROR(ending.Wait());
  return reply;
}

absl::StatusOr<std::vector<v1::BlendResponse>> Rig::Blend(
    std::vector<v1::BlendRequest> pieces, Cancellation cancellation) {
  const auto stream = host().Blend();
  for (v1::BlendRequest& piece : pieces) {
    Ending ending;
    stream->Write(piece, ending.done());
    OCO_RETURN_IF_ERROR(ending.Wait());
  }
  Ending ending;
  stream->Finish(
      std::move(cancellation), [](double) {}, ending.done());
  OCO_RETURN_IF_ERROR(ending.Wait());
  std::vector<v1::BlendResponse> replies;
  for (v1::BlendResponse reply; stream->Next(reply);) replies.push_back(reply);
  return replies;
}

absl::StatusOr<v1::Forecaster> Rig::GetForecaster(const std::string& id) {
  v1::GetForecasterRequest request;
  request.set_forecaster_id(id);
  return Ask(&Host::GetForecaster, request);
}

void Rig::MoveOutAndBackIn(const std::string& text) {
  const std::string bytes = Must(Export(text));
  ASSERT_OK(Delete(text));
  ASSERT_OK(Import(bytes, text));
}

int64_t Rig::Rounds(const std::string& text) {
  return Must(Get(text)).regret().rounds();
}

std::string Rig::Portrait(const std::string& text) {
  v1::Learner learner = Must(Get(text));
  learner.clear_learner_id();
  learner.clear_uid();
  // The text format prints doubles in full.
  return learner.DebugString() + Must(Decide(text)).DebugString() +
         Must(History(text)).DebugString() + Must(Tickets(text)).DebugString();
}

}  // namespace oco::host
