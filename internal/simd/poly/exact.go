package poly //nolint:revive // the package comment is in the generated file

import "math"

// The constants that need no fitting.
const (
	// Ln2Hi has 32 significant bits, so that its product with an exponent is exact. Ln2Lo is the rest of ln 2.
	Ln2Hi = 0x1.62e42feep-1
	Ln2Lo = math.Ln2 - Ln2Hi

	// Rounder rounds a small number added to it to an integer, and leaves that in the low bits.
	Rounder = 0x1.8p52

	// OneBits and SqrtHalfBits are the float64 encodings of 1 and √½.
	OneBits      = 0x3ff0000000000000
	SqrtHalfBits = 0x3fe6a09e667f3bcd

	// QuantileSplit is just above exp(−6.25): the 4p(1−p) below which QuantileTail takes over.
	QuantileSplit = 0.00193046

	// Golden is the increment of SplitMix64, and the other two are the multipliers of its output function.
	Golden    = 0x9e3779b97f4a7c15
	MixFirst  = 0xbf58476d1ce4e5b9
	MixSecond = 0x94d049bb133111eb
)
