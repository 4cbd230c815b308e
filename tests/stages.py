"""The stages' functions as a command calls them: with the choices that the workspace holds now."""

from model.calibration import fitting
from model.calibration.evaluation import report
from model.estimates import population
from model.events.attendance import backtest, estimate, measuring, venue_scale
from model.events.detection import crowds
from model.workspace.choices import read_choices


def _with_choices(function):
    return lambda city, *others, **options: function(city, read_choices(city), *others, **options)


calibrate = _with_choices(report.calibrate)
compare_methods = _with_choices(backtest.compare_methods)
detect_crowds = _with_choices(crowds.detect_crowds)
estimate_attendance = _with_choices(estimate.estimate_attendance)
estimate_population = _with_choices(population.estimate_population)
fit_method = _with_choices(fitting.fit_method)
measure = _with_choices(measuring.measure)
run_backtest = _with_choices(backtest.run_backtest)
scale_to_venue = _with_choices(venue_scale.scale_to_venue)
