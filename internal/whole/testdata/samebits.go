// This prints the kernels in use, and the bits of a result on 1 and on 7 workers.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

func main() {
	fmt.Println(vec.Kernels())
	p := mc.Problem{X: rng.Normal{Mu: 0, Sigma: 1}, F: mc.Batch(vec.Exp)}
	for _, workers := range []int{1, 7} {
		res, err := mc.Plain{Problem: p}.Estimate(context.Background(), mc.Options{Seed: 1, RelTol: 3e-3, Workers: workers})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%x,%x,%d\n", res.Value, res.StdErr, res.N)
	}
}
