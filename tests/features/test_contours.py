import numpy as np

from msdhmm.features import contours

NAN = np.nan


def test_a_delta_is_unvoiced_if_any_frame_under_its_window_is():
    contour = np.array([1, 2, 4, NAN, 5, 6, 9, 9], np.float32)[:, None]
    found = contours.delta(contour, contours.NARROW_WINDOWS[0])[:, 0]
    np.testing.assert_array_equal(found, [0.5, 1.5, NAN, NAN, NAN, 2, 1.5, 0])


def test_contours():
    contour = np.array([NAN, 3, 6, NAN, NAN, 0, NAN])
    np.testing.assert_array_equal(contours.interpolate(contour), [3, 3, 6, 4, 2, 0, 0])
    np.testing.assert_allclose(np.exp(contours.duration(contour)), [NAN, 1, 2, NAN, NAN, 1, NAN])
    np.testing.assert_allclose(
        contours.long_span(contour), [NAN, 3, 6 - 3 / 15, NAN, NAN, -9 / 15, NAN]
    )
    np.testing.assert_allclose(contours.local_mean(contour), 3)


def test_splicing_puts_a_frames_neighbours_side_by_side_and_repeats_the_edges():
    values = np.array([[1, 3, 5], [2, 4, 6]], np.float32).T  # not in the order of memory
    expected = [[1, 2, 1, 2, 3, 4], [1, 2, 3, 4, 5, 6], [3, 4, 5, 6, 5, 6]]
    np.testing.assert_array_equal(contours.spliced(values, 1), expected)
    np.testing.assert_array_equal(contours.spliced(values[:1], 2), [[1, 2] * 5])
