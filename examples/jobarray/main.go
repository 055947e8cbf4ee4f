// Jobarray spreads one run over the tasks of a job array, such as Slurm's, and merges their files:
//
//	sbatch --array=0-99 --wrap 'jobarray -dir out -shard $SLURM_ARRAY_TASK_ID/100'
//	jobarray -dir out -merge
//
// A task that is killed and started again goes on from its checkpoint. With neither flag, the program does
// four shards itself, merges them, and compares the result with that of a single run.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

var (
	shard = flag.String("shard", "", "do shard `i/n`, with i from 0, and write its file")
	merge = flag.Bool("merge", false, "merge the shards' files")
	dir   = flag.String("dir", ".", "the `directory` of the files")
)

// Every task needs the same estimator and options. This is the mean length of a normal vector in 8 dimensions.
var (
	estimator = mc.Plain{Problem: mc.Problem{
		X: rng.IID(8, rng.Normal{Mu: 0, Sigma: 1}),
		F: mc.Func(func(x []float64) float64 { return math.Sqrt(vec.Dot(x, x)) }),
	}}
	options = mc.Options{Seed: 1, N: 4_000_000, Label: "length, version 1"}
	known   = math.Sqrt2 * math.Gamma(4.5) / math.Gamma(4)
)

func main() { show.Main(run) }

func run(ctx context.Context, r *show.Report) error {
	switch {
	case *shard != "" && *merge:
		return errors.New("give -shard or -merge, not both")
	case *shard != "":
		var index, count int
		if _, err := fmt.Sscanf(*shard+"\n", "%d/%d\n", &index, &count); err != nil {
			return fmt.Errorf("-shard is %q, but must be like 3/100", *shard)
		}
		return writeShard(ctx, *dir, index, count)
	case *merge:
		_, err := mergeShards(ctx, r, *dir)
		return err
	}
	return demonstrate(ctx, r)
}

func writeShard(ctx context.Context, dir string, index, count int) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	name := filepath.Join(dir, fmt.Sprintf("%d-of-%d", index, count))
	opt := options
	opt.Checkpoint.Path = name + ".checkpoint"
	partial, err := mc.RunShard(ctx, estimator.Estimate, opt, index, count)
	if err != nil {
		return err
	}
	return partial.WriteFile(name + ".shard")
}

func mergeShards(ctx context.Context, r *show.Report, dir string) (mc.Result, error) {
	files, err := os.ReadDir(dir)
	if err != nil {
		return mc.Result{}, err
	}
	var shards []*mc.Shard
	for _, file := range files {
		if strings.HasSuffix(file.Name(), ".shard") {
			partial, err := mc.ReadShard(filepath.Join(dir, file.Name()))
			if err != nil {
				return mc.Result{}, err
			}
			shards = append(shards, partial)
		}
	}
	res, err := mc.FromShards(ctx, estimator.Estimate, options, shards...)
	if err != nil {
		return res, fmt.Errorf("%s: %w", dir, err)
	}
	r.Estimate(fmt.Sprintf("merged from %d files", len(shards)), res, known)
	return res, nil
}

func demonstrate(ctx context.Context, r *show.Report) (err error) {
	dir, err := os.MkdirTemp("", "jobarray")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	for index := range 4 {
		if err := writeShard(ctx, dir, index, 4); err != nil {
			return err
		}
	}
	merged, err := mergeShards(ctx, r, dir)
	if err != nil {
		return err
	}
	single, err := estimator.Estimate(ctx, options)
	if err != nil {
		return err
	}
	r.Value("its difference from a single run", merged.Value-single.Value, 0, 0)
	return nil
}
