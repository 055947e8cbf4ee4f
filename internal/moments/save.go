package moments

import (
	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
)

// Write saves m.
func (m Marginal) Write(w *codec.Writer) {
	w.Int64(m.N)
	w.Int64(m.Exp)
	w.Float(m.centre)
	w.Float(m.residual)
	w.Float(m.squares)
}

// Read restores what Write saved.
func (m *Marginal) Read(r *codec.Reader) {
	*m = Marginal{r.Int64(0, 1<<62), r.Int64(ZeroExp, 1<<52), r.Float(), r.Float(), r.Float()}
	r.Require(fault.Finite(m.centre+m.residual+m.squares) && m.squares >= 0, "a mean or a variance is impossible")
}

// SavedSize is the least number of bytes that Write takes for a Joint of the given width.
func SavedSize(width int) int { return 26*width + 8*pairsIn(width) }

// Write saves m, but not its width.
func (m *Joint) Write(w *codec.Writer) {
	for _, c := range m.Columns {
		c.Write(w)
	}
	for _, v := range m.cross {
		w.Float(v)
	}
}

// Read restores what Write saved, into a Joint of the same width.
func (m *Joint) Read(r *codec.Reader) {
	for i := range m.Columns {
		m.Columns[i].Read(r)
		r.Require(m.Columns[i].N == m.N(), "columns differ in length")
	}
	for i := range m.cross {
		m.cross[i] = r.Float()
		r.Require(fault.Finite(m.cross[i]), "a covariance is not finite")
	}
}
