package mcmc

import (
	"cmp"
	"slices"
	"time"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/mc"
)

// Options say how many chains to run, from where and for how long. The zero value runs four chains from
// dispersed starts on all cores, and keeps 1000 draws of each.
type Options struct {
	// Seed chooses the random numbers. Chain c draws from rng.New(Seed).Split(c).
	Seed uint64
	// Chains is the number of chains. 0 means one for each of several starts in Init, or else 4.
	Chains int
	// Warmup is the number of steps of each chain that tune the kernel and are discarded. 0 means 1000, or
	// for an adaptive [RandomWalk] 100·Dim², held between 4000 and 200,000. See [NoWarmup].
	Warmup int
	// Draws is the number of points kept of each chain; with ESS, the most. 0 means 1000, or with ESS as
	// many as fit in 512 MiB.
	Draws int
	// Workers is the number of goroutines. 0 means GOMAXPROCS. It never changes the draws.
	Workers int
	// Init holds a start for each chain, or one for all, on the user's scale. nil draws each coordinate
	// uniformly from (−2, 2) on its transformed scale, up to 100 times until the density is not 0.
	Init [][]float64
	// Thin keeps one point in every Thin steps after warm-up. 0 means 1.
	Thin int
	// ESS, if not 0, runs until every parameter has this bulk and tail ESS, as [Run.ToESS] does.
	ESS float64
	// Progress, if not nil, is called about ten times a second and once at the end, by one goroutine at a
	// time. The run waits for it.
	Progress func(Progress)
	// Checkpoint names a file that holds the chains and all their draws. It is saved at intervals, on
	// cancelling and at the end, but not after a chain fails. If it exists the run goes on from it, so a
	// finished run is extended by asking for more Draws or ESS. The default interval is a minute, or 200
	// times as long as the last save took if that is more.
	Checkpoint mc.Checkpoint
	// Label is your own name for the density and its data, which the library cannot see into. Saved chains
	// keep it, and those with another label are refused.
	Label string
}

// NoWarmup is the Options.Warmup that discards nothing, and so tunes nothing.
const NoWarmup = -1

// Progress is how far a run has come.
type Progress struct {
	// Steps and Limit are summed over the chains, and include warm-up. Limit is the most there will be.
	Steps, Limit int64
	// Draws is the number that every chain has kept: 0 during warm-up.
	Draws   int
	Elapsed time.Duration
	Done    bool // this is the last report
}

const (
	defaultChains = 4
	defaultWarmup = 1000
	defaultDraws  = 1000

	maxChains = 1 << 16
	maxCount  = 1<<31 - 1 // of warm-up steps, draws or steps between draws, so that steps fit in an int64
	maxValues = 1 << 40   // kept in one run
)

// checked returns a copy of o with its defaults filled in, but for Draws.
func (o Options) checked(t Target, k Kernel) (Options, error) {
	bad := func(field string, value int, want string) (Options, error) {
		return o, fault.Param("mcmc.Options", field, float64(value), want)
	}
	switch {
	case o.Chains < 0 || o.Chains > maxChains:
		return bad("Chains", o.Chains, "from 0 to 65536")
	case o.Warmup < NoWarmup || o.Warmup > maxCount:
		return bad("Warmup", o.Warmup, "from 0 to 2³¹ − 1, or mcmc.NoWarmup")
	case o.Draws < 0:
		return bad("Draws", o.Draws, "at least 0")
	case o.Workers < 0:
		return bad("Workers", o.Workers, "at least 0")
	case o.Thin < 0 || o.Thin > maxCount:
		return bad("Thin", o.Thin, "from 0 to 2³¹ − 1")
	case !(o.ESS >= 0) || !fault.Finite(o.ESS):
		return o, fault.Param("mcmc.Options", "ESS", o.ESS, "finite and at least 0")
	case o.Checkpoint.Every < 0:
		return o, fault.Param("mcmc.Options", "Checkpoint.Every", o.Checkpoint.Every.Seconds(), "at least 0")
	case o.Checkpoint.Every > 0 && o.Checkpoint.Path == "":
		return o, fault.Invalid("mcmc.Options: Checkpoint has an interval but no Path")
	}
	if o.Chains == 0 && len(o.Init) > 1 {
		o.Chains = len(o.Init)
	}
	o.Chains, o.Thin = cmp.Or(o.Chains, defaultChains), cmp.Or(o.Thin, 1)
	o.Warmup = max(cmp.Or(o.Warmup, warmupFor(k, t.Dim)), 0)
	if len(o.Init) > 1 && len(o.Init) != o.Chains {
		return o, fault.Dimension("Init has %d starts for %d chains", len(o.Init), o.Chains)
	}
	o.Init = slices.Clone(o.Init)
	for c, start := range o.Init {
		if len(start) != t.Dim {
			return o, fault.Dimension("the start of chain %d has %d values for %d parameters", c, len(start), t.Dim)
		}
		o.Init[c] = slices.Clone(start)
	}
	return o, nil
}
