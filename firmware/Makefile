# Builds with the Arduino packages of Debian and Ubuntu. docs/hardware.md has other ways.
#   make                            compile the sketch
#   make upload PORT=/dev/ttyACM0   flash an Uno
#   make emulator                   build the emulated Uno that the tests use

PORT ?= /dev/ttyACM0
BUILD ?= build
ARDUINO_HARDWARE ?= /usr/share/arduino/hardware
ARDUINO_BUILDER ?= /usr/share/arduino-builder

SKETCH := stress_sensors
HEX := $(BUILD)/sketch/$(SKETCH).ino.hex

.PHONY: sketch upload emulator clean
sketch: $(HEX)
emulator: $(BUILD)/emulator

# Debian's Arduino core uses DECIMAL_DIG, which its avr-gcc does not define for C++.
$(HEX): $(wildcard $(SKETCH)/*)
	mkdir -p $(@D)
	arduino-builder -compile -fqbn arduino:avr:uno -warnings all \
		-hardware $(ARDUINO_HARDWARE) -hardware $(ARDUINO_BUILDER) -tools /usr/bin \
		-prefs compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__ \
		-build-path "$(abspath $(@D))" $(SKETCH)/$(SKETCH).ino

upload: $(HEX)
	avrdude -p atmega328p -c arduino -P $(PORT) -b 115200 -D -U flash:w:$(HEX):i

$(BUILD)/emulator: emulator.c
	mkdir -p $(@D)
	$(CC) -O2 -Wall -o $@ $< -lsimavr -lelf

clean:
	rm -rf $(BUILD)/sketch $(BUILD)/emulator
