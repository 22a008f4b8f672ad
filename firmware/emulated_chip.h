// What the emulated boards share: an ATmega328P with a sketch, never faster than real time.

#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { CLOCK_HZ = 16000000, SUPPLY_MV = 5000 };

// simavr prints its own messages to stdout; this keeps them off the serial line.
static int take_stdout(void) {
  int line = dup(STDOUT_FILENO);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  return line;
}

static avr_irq_t *uart_irq(avr_t *avr, int which) {
  return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), which);
}

static avr_t *chip_with(const char *sketch_path, avr_irq_notify_t on_serial_byte) {
  static elf_firmware_t sketch;
  if (elf_read_firmware(sketch_path, &sketch) != 0) exit(2);
  sketch.frequency = CLOCK_HZ;
  sketch.vcc = sketch.avcc = sketch.aref = SUPPLY_MV;
  avr_t *avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &sketch);

  uint32_t no_console_echo = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console_echo);
  avr_irq_register_notify(uart_irq(avr, UART_IRQ_OUTPUT), on_serial_byte, avr);
  return avr;
}

static void step(avr_t *avr) {
  int state = avr_run(avr);
  if (state == cpu_Done || state == cpu_Crashed) {
    fputs("The sketch stopped running.\n", stderr);
    exit(1);
  }
}

// Returns how far the emulated time lags, which is 0 unless the machine is busy.
static double wait_for_real_time(double emulated_s) {
  static double started_s;
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  double now_s = now.tv_sec + now.tv_nsec / 1e9;
  if (!started_s) started_s = now_s - emulated_s;
  double ahead_s = started_s + emulated_s - now_s;
  if (ahead_s > 0) usleep(ahead_s * 1e6);
  return ahead_s < 0 ? -ahead_s : 0;
}
