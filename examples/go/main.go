// Streams losses to two experts through a stock gRPC client, and reads the
// regret. run.sh generates the stubs and runs it against OCO_ADDRESS.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	ocov1 "oco/v1"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	plain := grpc.WithTransportCredentials(insecure.NewCredentials())
	connection := must(grpc.NewClient(os.Getenv("OCO_ADDRESS"), plain))
	defer connection.Close()
	client, ctx := ocov1.NewLearnerServiceClient(connection), context.Background()

	simplex := &ocov1.Domain_Simplex_{Simplex: &ocov1.Domain_Simplex{}}
	must(client.CreateLearner(ctx, &ocov1.CreateLearnerRequest{
		LearnerId:    "go-example",
		Spec:         &ocov1.LearnerSpec{Names: []string{"a", "b"}, Domain: &ocov1.Domain{Kind: simplex}},
		OpenExisting: true,
	}))

	stream := must(client.Play(ctx))
	for round := int64(1); round <= 100; round++ {
		losses := &ocov1.Losses_Linear{Linear: &ocov1.Rows{Values: []float64{0, 1}}}
		// The server applies each of a writer's numbers once, however often it is sent.
		request := &ocov1.RevealRequest{
			LearnerId: "go-example", Losses: &ocov1.Losses{Family: losses},
			WriterId: "example", Sequence: round,
		}
		// If sending fails, receiving tells why.
		_ = stream.Send(request)
		must(stream.Recv())
	}

	regret := must(client.GetRegret(ctx, &ocov1.GetRegretRequest{LearnerId: "go-example"})).Regret
	fmt.Printf("after %d rounds: regret in [%.3f, %.3f]\n", regret.Rounds, regret.GetLower(), regret.GetUpper())
}
