package nuts

import (
	"context"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/metric"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// dualAveraging steers the log of the step size to an acceptance rate, by algorithm 5 of Hoffman and
// Gelman, with their constants.
type dualAveraging struct {
	count                      int
	centre, shortfall, average float64
}

func newDualAveraging(stepSize float64) dualAveraging {
	return dualAveraging{centre: simd.LogOf(10 * stepSize), average: simd.LogOf(stepSize)}
}

// next returns the step size to try after one whose acceptance fell short by so much.
func (d *dualAveraging) next(shortfall float64) float64 {
	const gamma, delay = 0.05, 10
	d.count++
	count := float64(d.count)
	root := math.Sqrt(count)
	d.shortfall += (shortfall - d.shortfall) / (count + delay)
	logStep := math.FMA(-d.shortfall, root/gamma, d.centre)
	d.average += (logStep - d.average) / (root * math.Sqrt(root))
	return metric.Clamp(simd.ExpOf(logStep))
}

const longestStep = 1e100

// restartTuning fits the step size to the metric, and at first also climbs. After an error nothing has changed.
func (n *Sampler) restartTuning(ctx context.Context, s *rng.Stream) (err error) {
	stream, start := *s, &n.whole.chosen
	start.set(&n.current)
	if n.done == 0 && n.warmup > 0 {
		err = n.climb(ctx)
	}
	var step float64
	if err == nil {
		step, err = n.searchStepSize(ctx, s)
	}
	if err != nil {
		*s = stream
		n.current.set(start)
		return err
	}
	n.stepSize, n.averaging, n.searched = step, newDualAveraging(step), true
	return nil
}

// searchStepSize doubles or halves the step, to the longest at which a leap is accepted with probability 0.8.
func (n *Sampler) searchStepSize(ctx context.Context, s *rng.Stream) (float64, error) {
	const logAccept = -0.2231435513142097
	p, step := &n.ends[0], n.stepSize
	for growing, first := false, true; step > 1/longestStep; first = false {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		n.launch(p, s)
		initial := p.energy()
		energy, _ := n.leapfrog(p, step, false) // which cannot fail
		accepted := initial-energy > logAccept
		if first {
			growing = accepted
		}
		switch {
		case accepted && !growing:
			return step, nil
		case !accepted && growing:
			return step / 2, nil
		case step > longestStep:
			return 0, fault.Invalid("no step is too long, so the target seems to be flat or improper")
		case growing:
			step *= 2
		default:
			step /= 2
		}
	}
	return step, nil
}

const (
	firstWindow = 10
	// Until a few windows have found the scales, trees could saturate to no purpose.
	earlySteps, earlyDepth = 4 * firstWindow, 7
	// A window keeps about this many points at most.
	maxWindow = 2000
)

// metricEnd is the step after which only the step size is tuned.
func (n *Sampler) metricEnd() int {
	return n.warmup - max(n.warmup/10, min(n.warmup/4, 50), firstWindow)
}

// planWindow makes each window as long as all before it.
func (n *Sampler) planWindow() {
	n.windowEnd = metric.WindowEnd(n.done, max(firstWindow, n.done), n.metricEnd())
	n.window.Points, n.window.Grads = n.window.Points[:0], n.window.Grads[:0]
}

// learn takes in a step of warm-up.
func (n *Sampler) learn(accept float64) {
	n.done++
	if n.stepSize = n.averaging.next(n.TargetAccept - accept); n.done == n.warmup {
		n.stepSize, n.window = metric.Clamp(simd.ExpOf(n.averaging.average)), metric.Window{Dim: n.window.Dim}
	}
	if n.done > n.windowEnd {
		return
	}
	if stride := 1 + n.windowEnd/(2*maxWindow); n.done%stride == 0 {
		n.window.Points = append(n.window.Points, n.current.u...)
		n.window.Grads = append(n.window.Grads, n.current.grad...)
	}
	if n.done == n.windowEnd {
		if n.done >= firstWindow {
			n.shape, n.searched = n.Fit(n.window, n.shape), false
		}
		n.planWindow()
	}
}
