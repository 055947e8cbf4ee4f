package show

import (
	"fmt"
	"os"
	"path/filepath"
)

// A Picture is a plot or a figure of package mcplot, which examples that draw nothing need not link.
type Picture interface{ Save(path string) error }

// Save returns a function that takes what a function of mcplot returns, and saves it as name.png in the
// directory of -plot, if there is one:
//
//	err := r.Save("trace")(mcplot.Trace(chains, mcplot.Options{}))
func (r *Report) Save(name string) func(Picture, error) error {
	return func(p Picture, err error) error {
		if err != nil {
			return fmt.Errorf("drawing %s: %w", name, err)
		}
		if r.PlotDir == "" {
			return nil
		}
		if err := os.MkdirAll(r.PlotDir, 0o777); err != nil {
			return err
		}
		path := filepath.Join(r.PlotDir, name+".png")
		if err := p.Save(path); err != nil {
			return err
		}
		r.Printf("drew %s\n", path)
		return nil
	}
}
