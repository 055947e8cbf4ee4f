package poly

// The multipliers of the nested scramble's hash. The first must be even and the second odd.
const (
	NestedMixer    = 0x9e3779b6
	NestedFinisher = 0x7f4a7c15
)
