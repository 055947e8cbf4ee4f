package codec

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/fault"
)

func TestEveryCutAndEveryFlippedBitIsRefused(t *testing.T) {
	format := Format{Tag: "thing", Version: 2}
	var w Writer
	w.Floats([]float64{1, 2})
	w.Text("name")
	data := format.Seal(&w)
	r, err := format.Open(data)
	if err != nil || !slices.Equal(r.Floats(), []float64{1, 2}) || r.Text() != "name" || r.Close() != nil {
		t.Fatalf("it does not read back: %v", err)
	}
	for i := range data {
		if _, err := format.Open(data[:i]); !errors.Is(err, fault.ErrCorrupt) || !strings.Contains(err.Error(), "truncated") {
			t.Errorf("cut at %d: %v", i, err)
		}
		for bit := range 8 {
			altered := slices.Clone(data)
			altered[i] ^= 1 << bit
			if _, err := format.Open(altered); !errors.Is(err, fault.ErrCorrupt) {
				t.Errorf("bit %d of byte %d: %v", bit, i, err)
			}
		}
	}
	if _, err := (Format{Tag: "thing", Version: 1}).Open(data); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("a later version: %v", err)
	}
}

func TestALengthBeyondTheDataAllocatesNothing(t *testing.T) {
	var w Writer
	w.Int(1 << 30)
	r := Reader{data: w.data}
	if len(r.Floats()) != 0 || !errors.Is(r.Close(), fault.ErrCorrupt) {
		t.Error("it was believed")
	}
}
