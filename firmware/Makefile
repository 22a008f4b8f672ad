# Builds with the Arduino packages of Debian and Ubuntu. docs/hardware.md has other ways.
#   make                            compile the sketch; SKETCH=stress_portable for the other one
#   make upload PORT=/dev/ttyACM0   flash an Uno
#   make image                      renew the image that `stress flash` writes
#   make emulator usb-board         build the emulated boards that the tests use

PORT ?= /dev/ttyACM0
BUILD ?= build
SKETCH ?= stress_sensors
IMAGE ?= ../stresscli/devices/serial/stress_sensors.bin
ARDUINO_HARDWARE ?= /usr/share/arduino/hardware
ARDUINO_BUILDER ?= /usr/share/arduino-builder

BOOTLOADERS := $(ARDUINO_HARDWARE)/arduino/avr/bootloaders
HEX := $(BUILD)/$(SKETCH)/$(SKETCH).ino.hex

.PHONY: sketch upload image emulator usb-board clean
sketch: $(HEX)
emulator: $(BUILD)/emulator
usb-board: $(BUILD)/usb_board $(BUILD)/optiboot.hex $(BUILD)/old_bootloader.hex

# Debian's Arduino core uses DECIMAL_DIG, which its avr-gcc does not define for C++.
$(HEX): $(wildcard $(SKETCH)/*)
	mkdir -p $(@D)
	arduino-builder -compile -fqbn arduino:avr:uno -warnings all \
		-hardware $(ARDUINO_HARDWARE) -hardware $(ARDUINO_BUILDER) -tools /usr/bin \
		-prefs compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__ \
		-build-path "$(abspath $(@D))" $(SKETCH)/$(SKETCH).ino

upload: $(HEX)
	avrdude -p atmega328p -c arduino -P $(PORT) -b 115200 -D -U flash:w:$(HEX):i

image: $(BUILD)/stress_sensors/stress_sensors.ino.hex
	avr-objcopy -I ihex -O binary $< $(IMAGE)

$(BUILD)/emulator $(BUILD)/usb_board: $(BUILD)/%: %.c emulated_chip.h
	mkdir -p $(@D)
	$(CC) -O2 -Wall -o $@ $< -lsimavr -lelf

# Debian's own build is too large for its 512 bytes. It fits without the blinking.
$(BUILD)/optiboot.hex: $(BOOTLOADERS)/optiboot/optiboot.c
	mkdir -p $(@D)
	avr-gcc -Os -fno-inline-small-functions -fno-split-wide-types -mmcu=atmega328p \
		-DF_CPU=16000000L -DBAUD_RATE=115200 -DLED_START_FLASHES=0 -nostartfiles -nostdlib \
		-Wl,--section-start=.text=0x7e00,--relax,--gc-sections -o $(@:.hex=.elf) $<
	avr-objcopy -j .text -O ihex $(@:.hex=.elf) $@

$(BUILD)/old_bootloader.hex: $(BOOTLOADERS)/atmega/ATmegaBOOT_168_atmega328.hex
	mkdir -p $(@D)
	cp $< $@

clean:
	rm -rf $(addprefix $(BUILD)/,stress_* emulator usb_board optiboot.* old_bootloader.hex)
