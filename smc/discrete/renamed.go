package discrete

// LogNormalizer is the former name of [Law.LogConstant].
func (l *Law) LogNormalizer() float64 { return l.LogConstant() }
