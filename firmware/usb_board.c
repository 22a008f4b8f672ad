// An emulated Uno or Nano as its USB port shows it: with a bootloader, a baud rate and a reset.
//
//     usb_board SKETCH.elf BOOTLOADER.hex
//
// Standard output must be the master of a pseudo-terminal, and is read as well. That has no DTR,
// so SIGUSR1 stands for the reset pin. Bytes arrive as 0 while the two baud rates differ.

#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <termios.h>

#include <simavr/sim_hex.h>

#include "emulated_chip.h"

enum { MCUSR = 0x54, EXTRF = 1 << 1, UCSR0A = 0xC0, U2X0 = 1 << 1, UBRR0L = 0xC4, UBRR0H = 0xC5 };
enum { CYCLES_PER_BYTE = CLOCK_HZ / 5000 };  // Slow enough for either bootloader to keep up.

static int line;
static volatile sig_atomic_t reset_pulled;

static void on_reset_pin(int unused) {
  reset_pulled = 1;
}

static int bauds_agree(avr_t *avr) {
  struct termios host;
  tcgetattr(line, &host);
  speed_t speed = cfgetospeed(&host);
  double host_baud = speed == B115200 ? 115200 : speed == B57600 ? 57600 : 0;
  int divisor = (avr->data[UBRR0H] << 8 | avr->data[UBRR0L]) + 1;
  double chip_baud = (double)CLOCK_HZ / divisor / (avr->data[UCSR0A] & U2X0 ? 8 : 16);
  return fabs(host_baud / chip_baud - 1) < 0.04;
}

static void on_serial_byte(avr_irq_t *irq, uint32_t value, void *avr) {
  uint8_t byte = bauds_agree(avr) ? value : 0;
  write(line, &byte, 1);  // Lost if nobody reads, as on a board.
}

static void receive_a_byte(avr_t *avr) {
  uint8_t byte;
  if (read(line, &byte, 1) != 1) return;
  avr_raise_irq(uart_irq(avr, UART_IRQ_INPUT), bauds_agree(avr) ? byte : 0);
}

int main(int argc, char **argv) {
  signal(SIGUSR1, on_reset_pin);
  line = take_stdout();
  fcntl(line, F_SETFL, O_NONBLOCK);
  uint32_t size, start;
  uint8_t *bootloader = argc == 3 ? read_ihex_file(argv[2], &size, &start) : NULL;
  if (!bootloader) {
    fputs("Usage: usb_board SKETCH.elf BOOTLOADER.hex\n", stderr);
    return 2;
  }
  avr_t *avr = chip_with(argv[1], on_serial_byte);
  avr_loadcode(avr, bootloader, size, start);
  avr->reset_pc = start;
  avr->codeend = avr->flashend;

  // Lost time is not made up, or the bootloader would lose patience too soon.
  for (double time_s = 0;; time_s += (double)CYCLES_PER_BYTE / CLOCK_HZ) {
    double lag_s = wait_for_real_time(time_s);
    if (lag_s > 0.05) time_s += lag_s;
    if (reset_pulled) {
      reset_pulled = 0;
      avr_reset(avr);
      avr->data[MCUSR] = EXTRF;
    } else {
      receive_a_byte(avr);
    }
    avr_cycle_count_t from = avr->cycle;
    while (avr->cycle - from < CYCLES_PER_BYTE) step(avr);
  }
}
