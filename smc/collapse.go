package smc

import (
	"fmt"

	"github.com/montecarlo/montecarlo/mc"
)

// collapses remembers, in constant memory, the steps at which a few particles held nearly all the weight.
type collapses struct {
	count       int
	first, last int
	worst       int
	worstESS    float64
}

// collapsedBelow is an effective sample size of 10, or less for so few particles that 10 would be a fair share.
func collapsedBelow(particles int) float64 { return min(10, 1+float64(particles-1)/20) }

func (c *collapses) note(t int, ess float64, particles int) {
	if ess >= collapsedBelow(particles) {
		return
	}
	if c.count == 0 {
		c.first = t
	}
	if c.count == 0 || ess < c.worstESS {
		c.worst, c.worstESS = t, ess
	}
	c.count, c.last = c.count+1, t
}

const collapseAdvice = "use more particles, a proposal that sees the observation, or a likelihood with heavier tails"

func (c *collapses) warnings(particles int, threshold float64) []mc.Warning {
	if c.count == 0 {
		return nil
	}
	where := fmt.Sprintf("step %d", c.first)
	if c.count > 1 {
		where = fmt.Sprintf("%d steps, from step %d to step %d and worst at step %d", c.count, c.first, c.last, c.worst)
	}
	return []mc.Warning{{Kind: mc.CollapsedParticles, Message: fmt.Sprintf(
		"the weights collapsed at %s, to an effective sample size of %.1f of %d particles; %s",
		where, c.worstESS, particles, adviceFor(threshold))}}
}

func adviceFor(threshold float64) string {
	if threshold == Never {
		return "resample, or " + collapseAdvice
	}
	return collapseAdvice
}
