import numpy as np
import pytest

from treebot.estimation.kalman import Gaussian, predict, update, update_one

ONE = np.eye(1)


def test_two_equally_good_guesses_meet_in_the_middle():
    belief = update(Gaussian(np.array([0.0]), 4 * ONE), np.array([10.0]), ONE, 4 * ONE)
    assert (belief.mean[0], belief.covariance[0, 0]) == pytest.approx((5, 2))


def test_a_prediction_moves_the_mean_and_widens_the_spread():
    model = np.array([[1.0, 2.0], [0.0, 1.0]])
    belief = predict(Gaussian(np.array([1.0, 3.0]), np.eye(2)), model, 0.5 * np.eye(2))
    assert belief.mean.tolist() == [7, 3]
    assert belief.covariance.tolist() == [[5.5, 2], [2, 1.5]]


def test_a_model_that_is_not_linear_gives_its_own_mean():
    belief = predict(Gaussian(np.array([3.0]), ONE), 6 * ONE, 0 * ONE, mean=np.array([9.0]))
    assert (belief.mean[0], belief.covariance[0, 0]) == (9, 36)


def test_updates_in_turn_equal_least_squares_on_them_all():
    rng = np.random.default_rng(0)
    rows, measured = rng.normal(size=(30, 3)), rng.normal(size=30)
    belief = Gaussian(np.zeros(3), 1e8 * np.eye(3))
    for row, value in zip(rows, measured, strict=True):
        belief = update(belief, np.array([value - row @ belief.mean]), row[None], ONE)
    assert belief.mean == pytest.approx(np.linalg.lstsq(rows, measured, rcond=None)[0], abs=1e-6)
    assert belief.covariance == pytest.approx(np.linalg.inv(rows.T @ rows), abs=1e-6)


@pytest.mark.parametrize(("innovation", "taken"), [(5.9, True), (-6.1, False), (np.nan, False)])
def test_the_gate_is_in_standard_deviations_of_the_innovation(innovation, taken):
    belief = Gaussian(np.array([0.0]), 3 * ONE)
    assert (update(belief, np.array([innovation]), ONE, ONE, gate=3) is not belief) is taken
    assert (update_one(belief, innovation, np.ones(1), 1.0, gate=3) is not belief) is taken


def test_one_measurement_gives_what_the_general_update_gives():
    rng = np.random.default_rng(0)
    root, row = rng.normal(size=(4, 4)), rng.normal(size=4)
    belief = Gaussian(rng.normal(size=4), root @ root.T)
    quick = update_one(belief, 0.7, row, 0.3)
    general = update(belief, np.array([0.7]), row[None], 0.3 * ONE)
    assert quick.mean == pytest.approx(general.mean)
    assert quick.covariance == pytest.approx(general.covariance)
