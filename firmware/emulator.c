// Runs a sketch on an emulated Uno, never faster than real time.
//
//     emulator SKETCH.elf < inputs.txt > serial.bin
//
// Each input line holds the pins for 2 ms: A0, A5 and A2 in millivolts, then D10 and D11 as
// 0 or 1. The lines follow the emulated clock, so only a sketch that samples at 500 Hz sees
// each of them once. The run ends with the input.

#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>

#include "emulated_chip.h"

enum { CYCLES_PER_LINE = CLOCK_HZ / 500, PINS = 5 };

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
}

int main(int argc, char **argv) {
  if (argc != 2) {
    fputs("Usage: emulator SKETCH.elf < inputs.txt > serial.bin\n", stderr);
    return 2;
  }
  serial = fdopen(take_stdout(), "wb");
  avr_t *avr = chip_with(argv[1], on_serial_byte);
  connect_pins(avr);

  set_pins_from_next_line();
  while (!input_ended) step(avr);
  return 0;
}
