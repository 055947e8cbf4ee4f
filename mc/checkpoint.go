package mc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Checkpoint is a file in which a run saves its progress: at intervals, and when it ends for any reason.
// If the file exists, the run goes on from it and gives the same bits as if it had never stopped. So a
// finished run is extended by running it again with a larger N or a tighter tolerance.
//
// The file is replaced atomically and synced, through Path + ".tmp". One that is damaged is an
// [ErrCorrupt] and one of another run an [ErrMismatch], and either is left untouched. If saving fails, the
// run returns its result so far with the error. Two runs must not use one file at the same time.
type Checkpoint struct {
	// Path names the file. Empty means no checkpoints.
	Path string
	// Every is the time between saves. 0 means a minute.
	Every time.Duration
}

var (
	checkpointFormat = codec.Format{Tag: "checkpoint", Version: 1}
	errNotSaved      = errors.New("the checkpoint was not saved")
)

// A savedRun is what a checkpoint holds.
type savedRun struct {
	identity
	from  int64          // the first unit: 0, except in a shard
	whole *engine.Forest // of whole blocks, from which the run can go on
	// final, if not nil, also has a last block that N cut short. A longer run does that block again.
	final *engine.Forest
}

func (s *savedRun) marshal() []byte {
	var w codec.Writer
	s.write(&w)
	w.Int64(s.from)
	s.whole.Write(&w)
	if w.Bool(s.final != nil); s.final != nil {
		s.final.Write(&w)
	}
	return checkpointFormat.Seal(&w)
}

func unmarshalSavedRun(data []byte) (*savedRun, error) {
	r, err := checkpointFormat.Open(data)
	if err != nil {
		return nil, err
	}
	s := &savedRun{identity: readIdentity(r), from: r.Int64(0, engine.MaxUnits)}
	readForest := func() *engine.Forest {
		f := engine.ReadForest(r, s.layout)
		r.Require(f.Holds(s.schedule(), engine.Span{From: s.from, To: s.from + f.Units()}), "its blocks have a gap")
		return f
	}
	if s.whole = readForest(); r.Bool() {
		s.final = readForest()
	}
	end := s.from + s.whole.Units()
	r.Require(s.whole.Units() == 0 || s.schedule().AtOrBefore(end).Unit == end, "it ends inside a block")
	return s, r.Close()
}

// load returns what the checkpoint holds of the given units, which is nothing if there is no file.
func (r *runner) load(span engine.Span, isShard bool) (*savedRun, error) {
	want := r.identity(isShard || r.method.Sized != "")
	data, err := codec.ReadFile(r.opt.Checkpoint.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return &savedRun{identity: want, from: span.From, whole: engine.NewForest(want.layout)}, nil
	} else if err != nil {
		return nil, err
	}
	s, err := unmarshalSavedRun(data)
	if err != nil {
		return nil, err
	}
	switch err := s.match(want); {
	case err != nil && r.method.Sized != "" && s.method == want.method && s.evaluations(s.units) != want.evaluations(want.units):
		return nil, fmt.Errorf("%w, and it cannot be extended: %s", err, r.method.Sized)
	case err != nil:
		return nil, err
	case s.from != span.From:
		return nil, mismatch("it is of another shard")
	case s.from+s.whole.Units() > span.To:
		return nil, mismatch("it holds %d evaluations, more than the size asked for", s.evaluations(s.whole.Units()))
	}
	return s, nil
}

// resume does a span of units, less those that the checkpoint holds, and keeps the checkpoint up to date.
// The forest is nil if the run could not start.
func (r *runner) resume(ctx context.Context, span engine.Span, isShard bool) (*engine.Forest, error) {
	path := r.opt.Checkpoint.Path
	s, err := r.load(span, isShard)
	if err != nil {
		return nil, fmt.Errorf("checkpoint %s: %w", path, err)
	}
	// The saved run may have ended just where this one would.
	finished := s.final != nil && s.from+s.final.Units() == span.To
	if stop, err := r.committed(s.whole); stop || err != nil || s.from+s.whole.Units() == span.To {
		return s.whole, err
	} else if finished {
		_, err := r.committed(s.final)
		return s.final, err
	}
	if err := codec.CheckWritable(path); err != nil {
		return nil, fmt.Errorf("checkpoint %s: %w", path, err)
	}

	s.final = nil
	saved := time.Now()
	save := func() error {
		if err := codec.WriteFile(path, s.marshal()); err != nil {
			return fmt.Errorf("%w: %w", errNotSaved, err)
		}
		saved = time.Now()
		return nil
	}
	r.saveIfDue = func() error {
		if time.Since(saved) < cmp.Or(r.opt.Checkpoint.Every, time.Minute) {
			return nil
		}
		return save()
	}
	forest, boundary := s.whole, s.schedule().AtOrBefore(span.To).Unit
	err = r.advance(ctx, forest, engine.Span{From: s.from + forest.Units(), To: boundary})
	if err == nil && !r.met && boundary < span.To {
		forest = engine.Union(forest)
		if err = r.advance(ctx, forest, engine.Span{From: boundary, To: span.To}); err == nil {
			s.final = forest
		}
	}
	if errors.Is(err, errNotSaved) {
		return forest, err
	}
	switch saveErr := save(); {
	case saveErr != nil && (err == nil || fault.Cancelled(ctx, err)):
		err = errors.Join(err, saveErr)
	case saveErr != nil:
		err = fmt.Errorf("%w; and %s", err, saveErr.Error()) // the run's own error leaves no result
	}
	return forest, err
}
