// Streams losses to two experts through a stock gRPC client, and reads the
// regret. It needs a server at OCO_ADDRESS:
//   npm install && node experts.js ../../proto
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import loader from "@grpc/proto-loader";

const protos = loader.loadSync("oco/v1/learner_service.proto", {
  includeDirs: [process.argv[2]],
  longs: Number,
});
const { LearnerService } = grpc.loadPackageDefinition(protos).oco.v1;
const client = new LearnerService(process.env.OCO_ADDRESS, grpc.credentials.createInsecure());
const call = (method, request) => promisify(client[method]).call(client, request);

const learnerId = "node-example";
const spec = { names: ["a", "b"], domain: { simplex: {} } };
await call("createLearner", { learnerId, spec, openExisting: true });

const stream = client.play();
for (let sequence = 1; sequence <= 100; sequence++) {
  // The server applies each of a writer's numbers once, however often it is sent.
  stream.write({ learnerId, losses: { linear: { values: [0, 1] } }, writerId: "example", sequence });
}
stream.end();
await stream.toArray();

const { rounds, lower, upper } = (await call("getRegret", { learnerId })).regret;
console.log(`after ${rounds} rounds: regret in [${lower.toFixed(3)}, ${upper.toFixed(3)}]`);
client.close();
