package poly

// The multipliers of the nested scramble's hash. The first must be even and the second odd.
const (
	NestedMixer    = 0x9e3779b6
	NestedFinisher = 0x7f4a7c15
)

// A nested scramble has 48 digits, which are whole bytes of a float in [16, 17). Less the offset, they are
// the midpoint of their cell.
const (
	SixteenBits  = 0x403 << 52
	NestedOffset = 16 - 0x1p-49
)
