// Package mcplot draws the pictures of Monte Carlo work, with one call for each, on gonum/plot.
//
//	p, err := mcplot.Trace(draws.Chains(0), mcplot.Options{Y: "μ"})
//	…
//	err = p.Save("trace.png")
//
// Estimates have [Convergence], [Errors], [StdErrs] and [Boxes]. Samples have [Histogram], [Density], [ECDF],
// [Points] and [Contours]. Chains have [Trace], [Autocorrelation] and [Ranks]. Filters have [Filter], [ESS] and
// [Ancestry]. [Lines] draws anything else, and [Options.Overlay] adds to any picture.
//
// A [Plot] embeds gonum's, so its titles, axes and fonts can be changed before it is saved. Colours are Okabe
// and Ito's, which colour-blind readers can tell apart. Long series and large point sets are reduced to what
// the picture can show. Pictures copy their inputs, and bad input is an [mc.ErrInvalid].
//
// No other package of the library imports this one, so a program that draws nothing links no plotting code.
package mcplot
