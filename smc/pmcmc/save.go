package pmcmc

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/smc"
)

var (
	marginalFormat = codec.Format{Tag: "pmcmc.Marginal", Version: 1}
	gibbsFormat    = codec.Format{Tag: "pmcmc.Gibbs", Version: 1}
)

// fingerprint depends on the prior, the model and every observation, none of which can be saved: it is the log
// posterior at theta by a tiny filter with a fixed seed.
func (r *runner[Y]) fingerprint(theta []float64) (sum float64, err error) {
	defer fault.Recover(&err)
	if sum, err = r.prior(theta); err != nil || math.IsInf(sum, -1) {
		return sum, err
	}
	f, err := smc.NewFilter(r.modelAt(theta), smc.Options{Particles: 8, Workers: 1})
	if err != nil {
		return 0, err
	}
	for _, y := range r.Data {
		if err = f.Step(y); errors.Is(err, smc.ErrImpossible) {
			err = f.SkipWith(y)
		}
		if err != nil {
			return 0, atTheta(theta, err)
		}
	}
	return sum + f.LogLikelihood(), nil
}

// seal saves a chain's point and fingerprint, and then what write adds.
func (r *runner[Y]) seal(format codec.Format, x []float64, write func(*codec.Writer)) ([]byte, error) {
	if !r.started {
		return nil, nil
	}
	mark, err := r.fingerprint(x[:r.Prior.Dim])
	if err != nil {
		return nil, err
	}
	var w codec.Writer
	w.Floats(x)
	w.Float(mark)
	write(&w)
	return format.Seal(&w), nil
}

// unseal is the inverse of seal.
func (r *runner[Y]) unseal(format codec.Format, data []byte, x []float64, read func(*codec.Reader)) error {
	in, err := format.Open(data)
	if err != nil {
		return err
	}
	saved, savedMark := in.Floats(), in.Float()
	in.Require(len(saved) == len(x) && allFinite(saved) && r.box.Outside(saved[:r.Prior.Dim]) < 0, "a chain is at an impossible point")
	read(in)
	if err := in.Close(); err != nil {
		return err
	}
	copy(x, saved)
	r.started = true
	mark, err := r.fingerprint(x[:r.Prior.Dim])
	if err != nil {
		return err
	}
	// The model's own functions may differ between processors in their last bits.
	if !(math.Abs(mark-savedMark) <= 1e-11*(1+math.Abs(savedMark))) {
		return fmt.Errorf("%w: the prior, the model or the data have changed", fault.ErrMismatch)
	}
	return nil
}

func allFinite(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return !fault.Finite(v) })
}

func (m *marginalStepper[Y]) MarshalBinary() ([]byte, error) {
	return m.seal(marginalFormat, m.current, func(w *codec.Writer) {
		w.Int(m.tuningLeft)
		w.Float(m.zeros)
		m.walker.Write(w)
	})
}

func (m *marginalStepper[Y]) UnmarshalBinary(data []byte) error {
	return m.unseal(marginalFormat, data, m.current, func(r *codec.Reader) {
		m.tuningLeft, m.zeros = r.Int(0, m.tuningLeft), r.Float()
		r.Require(m.zeros >= 0 && m.zeros <= 1, "a share is outside [0, 1]")
		m.walker.Read(r)
	})
}

func (g *gibbsStepper[Y]) MarshalBinary() (inner []byte, err error) {
	if saver, ok := g.inner.(encoding.BinaryMarshaler); ok {
		inner, err = saver.MarshalBinary()
	} else if g.inner != nil {
		err = g.cannotSave()
	}
	if err != nil {
		return nil, err
	}
	return g.seal(gibbsFormat, g.theta, func(w *codec.Writer) {
		w.Floats(g.path)
		w.Bytes(inner)
	})
}

func (g *gibbsStepper[Y]) UnmarshalBinary(data []byte) error {
	var inner []byte
	err := g.unseal(gibbsFormat, data, g.theta, func(r *codec.Reader) {
		g.path, inner = r.Floats(), r.Bytes()
		r.Require(len(g.path) > 0 && len(g.path)%len(g.Data) == 0 && allFinite(g.path), "the hidden path is impossible")
	})
	if err != nil || g.inner == nil {
		return err
	}
	if loader, ok := g.inner.(encoding.BinaryUnmarshaler); ok {
		return loader.UnmarshalBinary(inner)
	}
	return g.cannotSave()
}

func (g *gibbsStepper[Y]) cannotSave() error {
	return fault.Invalid("the stepper of Gibbs.Kernel, a %T, cannot be saved", g.inner)
}
