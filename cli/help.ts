/** Repeats the version in deno.json, because a package built for npm has no deno.json. */
export const VERSION = "0.2.0";

export const HELP: string = `\
Show and change terminal settings, and talk to serial ports.

Usage:
  termios show [-F device] [--json]   Print the settings, as stty -a does
  termios set [-F device] word...     Apply stty's words: all of them or none
  termios save [-F device]            Print one word that restores the settings
  termios ports [--json] [--watch]    List the serial ports, or follow plugs
  termios monitor device [flags]      Talk to a serial port; Ctrl-] quits
  termios --help | --version

The device is standard input, unless -F (or -f, or --file) names one.

Words:
  115200, ispeed N, ospeed N          Any rate
  echo, -echo, ixon, cs8, ...         Flags; a minus turns one off
  raw, cooked, cbreak, sane, evenp    Combinations
  intr ^C, erase 0x7f, eof undef      Special characters
  min N, time N, rows N, cols N       Numbers
  "$(stty -a)"                        A whole report, of stty or of show

Flags of monitor, in which Ctrl-T ? lists the commands:
  -b, --baud N     The rate (115200)
  --format 8N1     Data bits 5 to 8, parity N E O M or S, stop bits 1 or 2
  --flow F         none, hardware or software (none)
  --dtr on|off     Set DTR at each open; --rts does the same for RTS
  --no-lock        Share the port with other programs
  --wait           Wait for a port that is not there yet
  --raw            Let the device drive the terminal, as vi needs to
  --hex            Show what arrives as hex
  --newline lf|cr  What ends a received line (lf)
  --timestamp      Start each line with the time
  --log file       Append what arrives to a file; needs Deno's --allow-write
  --echo           Show what is sent
  --enter E        What Enter sends: cr, lf or crlf (cr)
  --char-delay ms  Pause after each byte that is sent (0)

Examples:
  termios set -F /dev/ttyUSB0 250000 cs8 -parenb raw
  saved=$(termios save); termios set -echo; read secret; termios set "$saved"
  termios show --json | jq .flags.echo
  termios monitor /dev/ttyUSB0 --baud 9600 --format 7E1 --log boot.log
  printf 'AT\\r' | timeout 2 termios monitor /dev/ttyACM0
  termios monitor /dev/ttyUSB0 --wait < /dev/null | grep -m 1 login:

Exit status: 0 if all went well, 1 for a bad device or a rejected setting,
2 for a bad word, value or flag.`;
