"""What the driver relies on in the firmware. The expected values are from its source."""

import pytest


def say(chip, text, millis=20, rates=(0, 0)):
    return chip.run(1000 * millis, rates, text.encode()).decode().split("\r\n")[:-1]


def test_each_command_has_one_line_in_reply(chip):
    replies = say(chip(), "b\re\rm 0 0\rr\rz\r\r")
    assert replies == ["57600", "0 0", "OK", "OK", "Invalid Command", "Invalid Command"]


def test_a_command_waits_for_its_carriage_return(chip):
    board = chip()
    assert (say(board, "e"), say(board, "\r")) == ([], ["0 0"])


def test_counts_are_signed_and_wrap_at_32_bits(chip):
    board = chip()
    board.counts(2**31 - 10, 0)
    say(board, "", 100, (1000, -500))
    left, right = map(int, say(board, "e\r")[0].split())
    assert (left, right) == pytest.approx((90 - 2**31, -50), abs=1)


def test_the_output_accumulates_every_33_ms_and_a_small_error_adds_nothing(chip):
    board = chip()
    say(board, "m 10 2\r", 1000)
    assert board.pwm == (30 * (20 * 10 // 50), 0)
    say(board, "m 0 0\r")
    assert board.pwm == (0, 0)


def test_the_gains_can_be_set(chip):
    board = chip()
    say(board, "u 10:0:0:5\rm 1 -2\r", 340)
    assert board.pwm == (20, -40)


def test_an_argument_has_16_bits(chip):
    board = chip()
    say(board, "m 40000 65546\r", 50)
    assert board.pwm == (-255, 4)


@pytest.mark.parametrize("command", ["m 100 100", "o 255 255"])
def test_the_motors_stop_2_s_after_their_last_command(chip, command):
    board = chip()
    say(board, f"{command}\r", 1000)
    say(board, "e\r", 990)
    assert board.pwm == (255, 255)
    say(board, "", 20)
    assert board.pwm == (0, 0)


@pytest.mark.parametrize(("rate", "told"), [(0, 200), (5000, 186)])
def test_a_ping_gives_centimetres_less_the_time_of_the_encoders_interrupts(chip, rate, told):
    board = chip()
    board.echo(7, 58 * 200 + 29)
    assert int(say(board, "p 7\r", rates=(rate, rate))[0]) == pytest.approx(told, abs=2)


def test_a_ping_with_no_pulse_holds_up_even_a_stop_for_most_of_a_second(chip):
    board = chip()
    assert say(board, "o 99 99\rp 7\rm 0 0\r", 670) == ["OK"]
    assert board.pwm == (99, 99)
    assert say(board, "", 50) == ["0", "OK"]
    assert board.pwm == (0, 0)


def test_pins_are_read_pulled_up_and_driven(chip):
    board = chip()
    board.analogue(1, 1250)
    assert say(board, "a 1\rc 4 0\rw 4 1\rd 4\r") == ["255", "OK", "OK", "1"]
    board.digital(4, 0)
    assert say(board, "d 4\rc 11 1\rw 11 1\r") == ["0", "OK", "OK"]
    assert (board.output(11), board.output(4)) == (True, False)
