package showtest

import (
	"image/png"
	"os"
	"path/filepath"
	"testing"
)

// Drew checks that an example, run with dir as its PlotDir, saved a readable picture under each name.
func Drew(t *testing.T, dir string, names ...string) {
	t.Helper()
	for _, name := range names {
		f, err := os.Open(filepath.Join(dir, name+".png"))
		if err != nil {
			t.Error(err)
			continue
		}
		if _, err := png.DecodeConfig(f); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		_ = f.Close()
	}
}
