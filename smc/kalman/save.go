package kalman

import (
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
)

var filterFormat = codec.Format{Tag: "kalman.Filter", Version: 1}

// MarshalBinary saves all of the filter but its model.
func (f *Filter) MarshalBinary() ([]byte, error) {
	if f.system.dim == 0 {
		return nil, errNoModel
	}
	var w codec.Writer
	w.Int(f.t)
	w.Float(f.logLik)
	w.Floats(f.now.mean)
	w.Floats(f.now.root.data)
	return filterFormat.Seal(&w), nil
}

// UnmarshalBinary restores what MarshalBinary saved, into a filter from [NewFilter] with the same model. Of the
// model it can check only the dimension. On an error, an mc.ErrCorrupt or an mc.ErrMismatch, f is unchanged.
func (f *Filter) UnmarshalBinary(data []byte) error {
	if f.system.dim == 0 {
		return errNoModel
	}
	r, err := filterFormat.Open(data)
	if err != nil {
		return err
	}
	t, logLik, mean, root := r.Int(0, math.MaxInt/2), r.Float(), r.Floats(), r.Floats()
	d := len(mean)
	now := belief{mean, matrix{d, d, d, root}}
	if r.Require(len(root) == d*d, "the mean and the covariance differ in size") {
		r.Require(fault.Finite(logLik) && now.checkFinite() == nil, "a value is not finite")
	}
	if err := r.Close(); err != nil {
		return err
	}
	if d != f.system.dim {
		return fmt.Errorf("%w: its state has dimension %d, and this model's %d", fault.ErrMismatch, d, f.system.dim)
	}
	f.t, f.logLik, f.now = t, logLik, now
	return nil
}
