package engine

import "math/bits"

// MaxUnits bounds the length of a run, so that no count overflows.
const MaxUnits = 1 << 60

// A Schedule says where blocks begin. They start small, so that a short run of a slow function uses many
// cores, and grow, so that a long run of a fast one spends nothing on them. Every power of two from the
// first block's size up is a boundary. It is part of the seeded output and of the saved formats.
type Schedule struct{ shift int } // log₂ of the cost of a unit

// ScheduleOf returns the schedule of a job.
func ScheduleOf(cost int64, heavy bool) Schedule {
	if heavy {
		cost = max(cost, 1<<10)
	}
	return Schedule{bits.Len64(uint64(cost)) - 1}
}

// size is the length of the block that begins at the given unit.
func (s Schedule) size(start int64) int64 {
	var log int
	switch octave := bits.Len64(uint64(start)) - 1 + s.shift; {
	case start == 0 || octave < 7:
		log = 4
	case octave < 12:
		log = min(octave-2, 7)
	case octave < 25:
		log = min(octave-4, 14)
	default:
		log = 16
	}
	return 1 << max(0, log-s.shift)
}

// A Position is the beginning of a block.
type Position struct{ Block, Unit int64 }

// AtOrBefore returns the last block that begins at or before a unit.
func (s Schedule) AtOrBefore(unit int64) Position {
	var at Position
	for {
		// Blocks are of one size up to the next power of two.
		size := s.size(at.Unit)
		end := max(size, 2*at.Unit)
		if unit < end {
			whole := (unit - at.Unit) / size
			return Position{at.Block + whole, at.Unit + whole*size}
		}
		at = Position{at.Block + (end-at.Unit)/size, end}
	}
}

// AtOrAfter returns the first block that begins at or after a unit.
func (s Schedule) AtOrAfter(unit int64) Position {
	at := s.AtOrBefore(unit)
	if at.Unit < unit {
		return s.next(at)
	}
	return at
}

func (s Schedule) next(at Position) Position {
	return Position{at.Block + 1, at.Unit + s.size(at.Unit)}
}

// Round reports whether a count of units has at most the given number of significant bits. With 1 that
// is the powers of two, and with 4 it is eight counts in each octave.
func Round(units int64, significantBits int) bool {
	return units > 0 && bits.Len64(uint64(units))-bits.TrailingZeros64(uint64(units)) <= significantBits
}
