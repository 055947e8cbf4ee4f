package mc

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// Options say how long to run. The zero value takes [DefaultN] samples on all cores.
type Options struct {
	// Seed chooses the random numbers. 0 is a seed like any other.
	Seed uint64
	// N is the number of evaluations of the function, over all replicates and pilots; an antithetic pair
	// is two. With a tolerance it is the most. 0 means DefaultN, or DefaultCap with a tolerance.
	N int64
	// AbsTol and RelTol bound the half-width of the interval, RelTol as a share of the estimate's size.
	// The run stops when either is met; 0 means none. To keep coverage, it goes on while a sample has not
	// varied or has few hits, and asks a quarter of the tolerance of one with a heavy or very skewed tail.
	AbsTol, RelTol float64
	// Level is the confidence level of that interval. 0 means 0.95.
	Level float64
	// Workers is the number of goroutines. 0 means GOMAXPROCS. It never changes the result.
	Workers int
	// Progress, if not nil, is called about ten times a second and once at the end, by one goroutine at a
	// time. The run waits for it. See [ProgressLine].
	Progress func(Progress)
	// Checkpoint names a file through which the run survives being stopped, and can be extended.
	Checkpoint Checkpoint
	// Label is your own name for the function and its data, which the library cannot see into. Checkpoints
	// and shards keep it, and those with another label are refused.
	Label string
}

// The meaning of a zero Options.N.
const (
	DefaultN   = 100_000       // with no tolerance
	DefaultCap = 1_000_000_000 // with one
)

const defaultLevel = 0.95

// Check returns an [ErrInvalid] that names the first option out of its range, if any.
// Every estimator of the library calls it.
func (o Options) Check() error {
	bad := func(field string, value float64, want string) error {
		return fault.Param("mc.Options", field, value, want)
	}
	switch {
	case o.N < 0:
		return bad("N", float64(o.N), "at least 0")
	case !(o.AbsTol >= 0) || math.IsInf(o.AbsTol, 1):
		return bad("AbsTol", o.AbsTol, "finite and at least 0")
	case !(o.RelTol >= 0) || math.IsInf(o.RelTol, 1):
		return bad("RelTol", o.RelTol, "finite and at least 0")
	case !(o.Level >= 0 && o.Level < 1):
		return bad("Level", o.Level, "between 0 and 1, such as 0.95")
	case o.Workers < 0:
		return bad("Workers", float64(o.Workers), "at least 0")
	case o.Checkpoint.Every < 0:
		return bad("Checkpoint.Every", o.Checkpoint.Every.Seconds(), "at least 0")
	case o.Checkpoint.Every > 0 && o.Checkpoint.Path == "":
		return fault.Invalid("mc.Options: Checkpoint has an interval but no Path")
	}
	return nil
}

func (o Options) hasTolerance() bool { return o.AbsTol > 0 || o.RelTol > 0 }

// tolerance is the half-width that is enough for an estimate.
func (o Options) tolerance(value float64) float64 { return max(o.AbsTol, o.RelTol*math.Abs(value)) }
