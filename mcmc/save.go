package mcmc

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
)

var runFormat = codec.Format{Tag: "chains", Version: 1}

// An identity is what must be the same for a run to go on from saved chains.
type identity struct {
	kernel, label             string
	seed                      uint64
	dim, chains, warmup, thin int
	bounds, starts            uint64 // hashes
}

func hashOf(vectors ...[]float64) uint64 {
	var w codec.Writer
	for _, v := range vectors {
		w.Floats(v)
	}
	digest := sha256.Sum256(codec.Format{}.Seal(&w))
	return binary.LittleEndian.Uint64(digest[:])
}

func (r *Run) identity() identity {
	return identity{
		describe(r.kernel), r.opt.Label, r.opt.Seed, r.target.Dim, r.opt.Chains, r.opt.Warmup, r.opt.Thin,
		hashOf(r.target.Lower, r.target.Upper), hashOf(r.opt.Init...),
	}
}

func (id identity) write(w *codec.Writer) {
	w.Text(id.kernel)
	w.Text(id.label)
	w.Uint64(id.seed)
	for _, n := range []int{id.dim, id.chains, id.warmup, id.thin} {
		w.Int(n)
	}
	w.Uint64(id.bounds)
	w.Uint64(id.starts)
}

func readIdentity(r *codec.Reader) identity {
	return identity{
		r.Text(), r.Text(), r.Uint64(), r.Int(1, maxDim), r.Int(1, maxChains), r.Int(0, maxCount), r.Int(1, maxCount),
		r.Uint64(), r.Uint64(),
	}
}

// match returns an ErrMismatch that names the first way in which id, which was saved, is not the one wanted.
func (id identity) match(want identity) error {
	var why string
	switch {
	case id.kernel != want.kernel:
		why = fmt.Sprintf("its kernel is %s, not %s", id.kernel, want.kernel)
	case id.label != want.label:
		why = fmt.Sprintf("its label is %q, not %q", id.label, want.label)
	case id.seed != want.seed:
		why = fmt.Sprintf("its seed is %d, not %d", id.seed, want.seed)
	case id.dim != want.dim:
		why = fmt.Sprintf("its dimension is %d, not %d", id.dim, want.dim)
	case id.chains != want.chains:
		why = fmt.Sprintf("it has %d chains, not %d", id.chains, want.chains)
	case id.warmup != want.warmup:
		why = fmt.Sprintf("its warm-up is %d steps, not %d", id.warmup, want.warmup)
	case id.thin != want.thin:
		why = fmt.Sprintf("its thinning is %d, not %d", id.thin, want.thin)
	case id.bounds != want.bounds:
		why = "its bounds differ"
	case id.starts != want.starts:
		why = "its starts differ"
	default:
		return nil
	}
	return fmt.Errorf("%w: %s", fault.ErrMismatch, why)
}

// MarshalBinary saves the chains, with their draws, as a checkpoint file has them.
func (r *Run) MarshalBinary() ([]byte, error) {
	data, err := r.marshal()
	return data, named(err)
}

func (r *Run) marshal() (data []byte, err error) {
	defer fault.Recover(&err)
	if err := r.usable(); err != nil {
		return nil, err
	}
	var w codec.Writer
	r.identity().write(&w)
	for _, c := range r.chains {
		if err := c.write(&w); err != nil {
			return nil, err
		}
	}
	return runFormat.Seal(&w), nil
}

// UnmarshalBinary restores saved chains into a Run that [NewRun] made from the same target, kernel and
// options; Workers, Progress and Checkpoint may differ. Damaged data is an [mc.ErrCorrupt] and that of
// another run an [mc.ErrMismatch]. After an error r is unchanged.
func (r *Run) UnmarshalBinary(data []byte) error { return named(r.unmarshal(data)) }

func (r *Run) unmarshal(data []byte) (err error) {
	defer fault.Recover(&err)
	if len(r.chains) == 0 {
		return errZeroRun
	}
	in, err := runFormat.Open(data)
	if err != nil {
		return err
	}
	saved := readIdentity(in)
	if !in.Require(true, "") {
		return in.Close()
	}
	if err := saved.match(r.identity()); err != nil {
		return err
	}
	chains, err := r.newChains()
	if err != nil {
		return err
	}
	for _, c := range chains {
		if err := c.read(in, r); err != nil {
			return fmt.Errorf("chain %d: %w", c.index, err)
		}
	}
	if err := in.Close(); err != nil {
		return err
	}
	r.chains, r.failed = chains, nil
	return nil
}

func (c *chain) write(w *codec.Writer) error {
	stream, err := c.stream.MarshalBinary()
	if err != nil {
		return err
	}
	state, err := marshalStepper(c.stepper)
	if err != nil {
		return err
	}
	w.Bool(c.started)
	w.Int(c.tries)
	w.Int64(c.steps)
	w.Floats(c.x)
	w.Float(c.pending.Accept)
	w.Int(c.pending.Evaluations)
	w.Int(int(c.pending.Flags))
	w.Floats(c.values)
	for _, r := range c.records {
		w.Float(r.logProb)
		w.Uint64(uint64(math.Float32bits(r.accept))<<32 | uint64(r.work))
	}
	w.Bytes(stream)
	w.Bytes(state)
	return nil
}

func (c *chain) read(in *codec.Reader, r *Run) error {
	c.started, c.tries, c.steps = in.Bool(), in.Int(0, startTries), in.Int64(0, r.stepsFor(maxCount))
	readVector(in, c.x)
	c.pending = Move{Accept: in.Float(), Evaluations: in.Int(math.MinInt, math.MaxInt), Flags: Flags(in.Int(0, math.MaxUint8))}
	c.values = in.Floats()
	draws := len(c.values) / len(c.x)
	in.Require(len(c.values)%len(c.x) == 0 && int64(draws) == max(c.steps-int64(r.opt.Warmup), 0)/int64(r.opt.Thin) &&
		(c.started || c.steps == 0) && !slices.ContainsFunc(c.values, nonFinite), "the draws of a chain do not match its steps")
	c.records = make([]record, draws)
	for i := range c.records {
		logProb, rest := in.Float(), in.Uint64()
		c.records[i] = record{logProb, math.Float32frombits(uint32(rest >> 32)), uint32(rest)}
	}
	stream, state := in.Bytes(), in.Bytes()
	if !in.Require(true, "") {
		return in.Close()
	}
	if err := c.stream.UnmarshalBinary(stream); err != nil || !c.started {
		return err
	}
	return unmarshalStepper(c.stepper, state)
}

// resume goes on from the checkpoint file. If there is none, it makes sure that one could be saved.
func (r *Run) resume() error {
	path := r.opt.Checkpoint.Path
	data, err := codec.ReadFile(path)
	if err == nil {
		err = r.unmarshal(data)
	} else if errors.Is(err, fs.ErrNotExist) {
		_, err = r.marshal()
	}
	if err != nil {
		return fmt.Errorf("checkpoint %s: %w", path, err)
	}
	return nil
}
