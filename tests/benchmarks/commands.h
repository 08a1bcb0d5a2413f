// The measurements of oco-bench. Each throws when it cannot be made.
#pragma once

#include <map>
#include <string>

namespace oco::bench {

using Figures = std::map<std::string, double>;

// Rounds in this process, as ratios to plain loops and to each other.
Figures MeasureRounds();

// A LIBSVM file, `repeat` times over, through the default learner with logistic
// loss: batched, pipelined, and with the predictions returned.
Figures MeasureStream(const std::string& server, const std::string& file,
                      int repeat);

// The same rounds through a plain AdaGrad loop, which keeps the loss and the
// sum of the gradients and does nothing else.
Figures MeasureFloor(const std::string& file, int repeat);

// Streams that each wait for a reply before sending their next round.
Figures MeasureLockStep(const std::string& server, int streams, double seconds);

// Serves Play with a fixed reply and no learner, until it is killed.
void ServeEcho();

}  // namespace oco::bench
