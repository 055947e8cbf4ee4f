package smc

import (
	"context"

	"github.com/montecarlo/montecarlo/mc"
)

// Run is Report under its earlier name.
func (s Series[Y]) Run(ctx context.Context, opt mc.Options) (SeriesReport, error) {
	return s.Report(ctx, opt)
}
