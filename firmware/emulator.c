// Runs a sketch on an emulated Uno, never faster than real time.
//
//     emulator SKETCH.elf < inputs.txt > serial.bin
//
// Each input line holds the pins for 2 ms: A0, A5 and A2 in millivolts, then D10 and D11 as
// 0 or 1. The lines follow the emulated clock, so only a sketch that samples at 500 Hz sees
// each of them once. The run ends with the input.

#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { CLOCK_HZ = 16000000, SUPPLY_MV = 5000, CYCLES_PER_LINE = CLOCK_HZ / 500, PINS = 5 };

static avr_irq_t *pins[PINS];
static FILE *serial;
static int input_ended;

static void set_pins_from_next_line(void) {
  for (int pin = 0; pin < PINS && !input_ended; pin++) {
    unsigned value;
    if (scanf("%u", &value) == 1) avr_raise_irq(pins[pin], value);
    else input_ended = 1;
  }
}

static void wait_for_real_time(double emulated_s) {
  static double started_s;
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  double now_s = now.tv_sec + now.tv_nsec / 1e9;
  if (!started_s) started_s = now_s - emulated_s;
  double ahead_s = started_s + emulated_s - now_s;
  if (ahead_s > 0) usleep(ahead_s * 1e6);
}

static avr_cycle_count_t on_line_end(avr_t *avr, avr_cycle_count_t cycle, void *unused) {
  fflush(serial);
  wait_for_real_time((double)cycle / CLOCK_HZ);
  set_pins_from_next_line();
  return cycle + CYCLES_PER_LINE;
}

// The first byte follows the first sample, which puts the changes of line between samples.
static void on_serial_byte(avr_irq_t *irq, uint32_t byte, void *avr) {
  static int started;
  if (!started) avr_cycle_timer_register(avr, CYCLES_PER_LINE / 4, on_line_end, NULL);
  started = 1;
  fputc(byte, serial);
}

static void connect_pins(avr_t *avr) {
  pins[0] = avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0);
  pins[1] = avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC5);
  pins[2] = avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC2);
  pins[3] = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), 2);
  pins[4] = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), 3);

  uint32_t no_console_echo = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console_echo);
  avr_irq_t *uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT);
  avr_irq_register_notify(uart, on_serial_byte, avr);
}

int main(int argc, char **argv) {
  // simavr prints its own messages to stdout; keep them off the serial line.
  serial = fdopen(dup(STDOUT_FILENO), "wb");
  dup2(STDERR_FILENO, STDOUT_FILENO);

  static elf_firmware_t sketch;
  if (argc != 2 || elf_read_firmware(argv[1], &sketch) != 0) {
    fputs("Usage: emulator SKETCH.elf < inputs.txt > serial.bin\n", stderr);
    return 2;
  }
  sketch.frequency = CLOCK_HZ;
  sketch.vcc = sketch.avcc = sketch.aref = SUPPLY_MV;
  avr_t *avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &sketch);
  connect_pins(avr);

  set_pins_from_next_line();
  while (!input_ended) {
    int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed) {
      fputs("The sketch stopped running.\n", stderr);
      return 1;
    }
  }
  return 0;
}
