package smc

import (
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
)

// Predict returns the law of the state a number of steps after the latest; 0 gives a copy of the present
// one. It does not change the filter or its random numbers. Calls for different numbers of steps continue
// the same paths, particle by particle. The result reuses dst, which may be nil, and which an error empties.
// A model with MoveWith needs PredictWith instead.
func (f *Filter[Y]) Predict(dst *Cloud, steps int) (*Cloud, error) {
	if f.ready() && f.models[0].MoveWith != nil && steps > 0 && (f.steps > 0 || steps > 1) {
		return nil, failed("Predict", fault.Invalid("Model.MoveWith needs the inputs of each step: call PredictWith"))
	}
	return f.predict(dst, steps, nil)
}

// PredictWith is Predict for as many steps as there are inputs, which MoveWith reads.
func (f *Filter[Y]) PredictWith(dst *Cloud, inputs ...Y) (*Cloud, error) {
	return f.predict(dst, len(inputs), inputs)
}

func (f *Filter[Y]) predict(dst *Cloud, steps int, inputs []Y) (*Cloud, error) {
	switch {
	case !f.ready():
		return nil, failed("Predict", errNoModel)
	case steps < 0 || steps > maxValues:
		return nil, fault.Param("smc.Predict", "steps", float64(steps), "from 0 to 2³⁰")
	case steps == 0 && f.steps == 0:
		return nil, failed("Predict", errNoSteps)
	case dst == nil:
		dst = new(Cloud)
	}
	dst.arrange(f.layout)
	dst.x, dst.log = sized(dst.x, f.count*f.dim), sized(dst.log, f.count)
	if clear(dst.log); f.steps > 0 {
		copy(dst.x, f.now.x)
		copy(dst.log, f.now.log)
	}
	ahead := func(worker, index int) (err error) {
		lo, hi := f.span(index)
		b := f.hand(worker, lo)
		b.x, b.log = f.rows(dst.x, lo, hi), dst.log[lo:hi]
		for k := range steps {
			var y Y
			if inputs != nil {
				y = inputs[k]
			}
			if err := f.drift(b, index, f.steps+k, y); err != nil {
				return fault.AtStep(f.steps+k, err)
			}
		}
		dst.weigh(index, dst.greatest(index), dst.x)
		return nil
	}
	if err := f.team.Run(&engine.Loop{Task: ahead}, f.blocks()); err != nil {
		dst.count = 0
		return nil, err
	}
	dst.combine()
	return dst, nil
}

// drift moves a block in place.
func (f *Filter[Y]) drift(b *block, index, t int, y Y) (err error) {
	defer fault.Recover(&err)
	m, err := f.modelFor(b.worker)
	if err != nil {
		return err
	}
	if b.prev = nil; t > 0 {
		b.prev = b.scratch(len(b.log))
		copy(b.prev, b.x)
	}
	f.stream(&b.stream, t, forPredicting, index)
	return b.settle(m.draw(b.x, b.prev, t, y, &b.stream))
}
