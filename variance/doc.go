// Package variance cuts the variance of an [mc.Problem], and shows what each way of doing so saved.
//
// [Antithetic], [Reflect], [WithControls] and [RaoBlackwell] turn a problem into another with the same
// answer, as is.Reweight does. They combine in any order, and any estimator takes the result. Controls and
// strata always refer to the problem's own X and its law. A combination that cannot be honoured is an error
// when the problem is run, never a bias.
//
// [Controlled], [Stratified] and [RaoBlackwellized] are estimators, which take wrapped problems too, and
// [Compare] sets any estimators side by side.
package variance
