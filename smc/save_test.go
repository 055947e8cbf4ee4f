package smc_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc64"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/smc"
)

func restored(t testing.TB, data []byte) *smc.Filter[float64] {
	f := filtered(t, localLevel(), smc.Options{Seed: 99, Particles: 5, Workers: 2}, 7)
	check(t, f.UnmarshalBinary(data))
	return f
}

func TestARestoredFilterGoesOnWithTheSameBits(t *testing.T) {
	data := append([]float64{0, 30}, walk...) // the outlier leaves a warning to be saved
	for _, opt := range []smc.Options{{}, {Seed: 4, Lag: 2, Scheme: is.Residual, Threshold: 0.9}, {Particles: 300, Lag: smc.WholeHistory}} {
		want := state(t, filtered(t, localLevel(), opt, data...))
		for cut := range len(data) + 1 {
			saved := stattest.Must(filtered(t, localLevel(), opt, data[:cut]...).MarshalBinary())(t)
			if !bytes.Equal(state(t, feed(t, restored(t, saved), data[cut:])), want) {
				t.Errorf("%+v differs when saved after %d steps", opt, cut)
			}
		}
	}
	pinned := filtered(t, localLevel(), smc.Options{})
	check(t, pinned.Pin(walk), pinned.Step(1))
	twin := restored(t, stattest.Must(pinned.MarshalBinary())(t))
	if !bytes.Equal(state(t, feed(t, twin, walk[1:])), state(t, feed(t, pinned, walk[1:]))) {
		t.Error("a conditional filter differs")
	}
}

func smallFilter(t testing.TB) *smc.Filter[float64] {
	return filtered(t, localLevel(), smc.Options{Seed: 5, Particles: 24, Lag: 2}, 0.4, 9, 7.5, 8)
}

func TestDamagedDataChangesNothing(t *testing.T) {
	saved, f := stattest.Must(smallFilter(t).MarshalBinary())(t), filtered(t, localLevel(), smc.Options{}, 1)
	before := state(t, f)
	for i := range saved {
		altered := slices.Clone(saved)
		altered[i] ^= 4
		refused(t, f.UnmarshalBinary(altered), mc.ErrCorrupt, "smc.Filter")
		refused(t, f.UnmarshalBinary(saved[:i]), mc.ErrCorrupt, "truncated")
	}
	refused(t, f.UnmarshalBinary(stattest.Must(filtered(t, cart(), smc.Options{}).MarshalBinary())(t)), mc.ErrMismatch, "dimension 2")
	if !bytes.Equal(state(t, f), before) {
		t.Error("the filter has changed")
	}
}

func FuzzSavedFilter(f *testing.F) {
	saved := stattest.Must(smallFilter(f).MarshalBinary())(f)
	const header = len("MCGO") + 1 + len("smc.Filter") + 2
	f.Add(saved[header+8 : len(saved)-8])
	f.Fuzz(func(t *testing.T, payload []byte) {
		// A sound envelope lets the payload reach the reader.
		data := append(binary.LittleEndian.AppendUint64(slices.Clone(saved[:header]), uint64(len(payload))), payload...)
		data = binary.LittleEndian.AppendUint64(data, crc64.Checksum(data, crc64.MakeTable(crc64.ECMA)))
		filter := filtered(t, localLevel(), smc.Options{Workers: 1})
		err := filter.UnmarshalBinary(data)
		if err != nil && !errors.Is(err, mc.ErrCorrupt) && !errors.Is(err, mc.ErrMismatch) {
			t.Fatal(err)
		}
		// One that has taken no step may rightly be of any size.
		if err != nil || filter.Steps() == 0 {
			return
		}
		restored(t, stattest.Must(filter.MarshalBinary())(t))
		for _, err := range []error{filter.Step(1), errorOf(filter.Smooth(nil, 1)), errorOf(filter.Paths())} {
			if _, panicked := errors.AsType[*mc.PanicError](err); panicked {
				t.Fatal(err)
			}
		}
	})
}
