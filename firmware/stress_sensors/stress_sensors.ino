// Samples ECG, pulse and skin conductance at 500 Hz on an Arduino Uno, for `stress record`.
// Wiring and the frame format are in docs/hardware.md.
//
// SAFETY: while electrodes are on a body, run the computer on battery or use a USB isolator.

#ifndef TIMSK1
#error "This sketch needs the timer of an Uno R3 or a classic Nano. Upload stress_portable instead."
#else  // The rest would bury that error under others.

#include <util/atomic.h>

#include "frames.h"

const uint32_t BAUD = 115200;
const uint16_t RATE_HZ = 500;

const uint8_t ECG_PIN = A0;
const uint8_t PPG_PIN = A5;
const uint8_t GSR_PIN = A2;
const uint8_t LEAD_OFF_PLUS_PIN = 10;
const uint8_t LEAD_OFF_MINUS_PIN = 11;

volatile uint32_t timerTicks = 0;

ISR(TIMER1_COMPA_vect) {
  timerTicks++;
}

void startTimer() {
  const uint8_t prescaler = 8;
  TCCR1B = 0;  // The Arduino core leaves this timer running for PWM.
  TCCR1A = 0;
  TCCR1B = _BV(WGM12);  // Count up to OCR1A, then start again.
  OCR1A = F_CPU / prescaler / RATE_HZ - 1;
  TCNT1 = 0;
  TCCR1B |= _BV(CS11);
  TIFR1 = _BV(OCF1A);
  TIMSK1 = _BV(OCIE1A);
}

// Returns the number of the next tick, counted from 0, as soon as it comes.
uint32_t waitForTick() {
  static uint32_t seen = 0;
  uint32_t now = seen;
  while (now == seen) {
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
      now = timerTicks;
    }
  }
  seen = now;
  return now - 1;
}

Sample readSensors(uint32_t counter) {
  Sample sample;
  sample.counter = counter;
  sample.ecg = analogRead(ECG_PIN);
  sample.ppg = analogRead(PPG_PIN);
  sample.gsr = analogRead(GSR_PIN);
  sample.leadOffBits = digitalRead(LEAD_OFF_PLUS_PIN) | digitalRead(LEAD_OFF_MINUS_PIN) << 1;
  return sample;
}

void setup() {
  pinMode(LEAD_OFF_PLUS_PIN, INPUT);
  pinMode(LEAD_OFF_MINUS_PIN, INPUT);
  Serial.begin(BAUD);
  analogRead(ECG_PIN);  // The first conversion takes twice as long as the others.
  startTimer();
}

void loop() {
  static uint32_t announcedAt = -uint32_t(RATE_HZ);
  const Sample sample = readSensors(waitForTick());
  if (sample.counter - announcedAt >= RATE_HZ) {
    // Samples give way, so that a crowded line still carries announcements.
    if (!sendAnnouncement(RATE_HZ)) return;
    announcedAt = sample.counter;
  }
  sendSample(sample);
}

#endif
