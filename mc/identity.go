package mc

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/engine"
)

// An identity is what must be the same for two runs to share blocks.
type identity struct {
	method, label string
	seed          uint64
	dim           int
	cost, spent   int64
	heavy         bool
	design        uint64 // a hash
	units         int64  // the length of the run, or 0 where that may change
	layout        engine.Layout
}

func (r *runner) identity(fixedSize bool) identity {
	m := r.method
	var design codec.Writer
	if m.Design != nil {
		m.Design(&design)
	}
	digest := sha256.Sum256(codec.Format{}.Seal(&design))
	id := identity{
		method: m.Name, label: r.opt.Label, seed: r.opt.Seed, dim: m.Dim, cost: m.Cost, spent: m.Spent,
		heavy: m.Heavy, design: binary.LittleEndian.Uint64(digest[:]), layout: m.Layout,
	}
	if fixedSize {
		id.units = r.units
	}
	return id
}

func (id identity) schedule() engine.Schedule { return engine.ScheduleOf(id.cost, id.heavy) }

func (id identity) evaluations(units int64) int64 { return id.spent + units*id.cost }

func mismatch(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMismatch, fmt.Sprintf(format, args...))
}

// match returns an ErrMismatch that names the first way in which id, which was saved, is not the one wanted.
func (id identity) match(want identity) error {
	switch {
	case id.method != want.method:
		return mismatch("its method is %s, not %s", id.method, want.method)
	case id.label != want.label:
		return mismatch("its label is %q, not %q", id.label, want.label)
	case id.seed != want.seed:
		return mismatch("its seed is %d, not %d", id.seed, want.seed)
	case id.dim != want.dim:
		return mismatch("its dimension is %d, not %d", id.dim, want.dim)
	case id.units != 0 && want.units != 0 && id.evaluations(id.units) != want.evaluations(want.units):
		return mismatch("its size is N = %d, not %d", id.evaluations(id.units), want.evaluations(want.units))
	case id.cost != want.cost || id.heavy != want.heavy || id.units != want.units || !id.layout.Equal(want.layout):
		return mismatch("its method has other outputs, wrappers, strata or replicates")
	case id.design != want.design || id.spent != want.spent:
		return mismatch("its law of X or its method's settings differ")
	}
	return nil
}

func (id identity) write(w *codec.Writer) {
	w.Text(id.method)
	w.Text(id.label)
	w.Uint64(id.seed)
	w.Int(id.dim)
	w.Int64(id.cost)
	w.Int64(id.spent)
	w.Bool(id.heavy)
	w.Uint64(id.design)
	w.Int64(id.units)
	id.layout.Write(w)
}

func readIdentity(r *codec.Reader) identity {
	return identity{
		method: r.Text(), label: r.Text(), seed: r.Uint64(), dim: r.Int(0, 1<<31-1),
		cost: r.Int64(1, engine.MaxUnits), spent: r.Int64(0, engine.MaxUnits), heavy: r.Bool(), design: r.Uint64(),
		units: r.Int64(0, engine.MaxUnits), layout: engine.ReadLayout(r),
	}
}
