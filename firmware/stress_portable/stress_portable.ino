// Prints ECG, pulse and skin conductance as stamped lines at 200 Hz, for `stress record`.
// It uses only what every Arduino core has. Wiring is in docs/hardware.md.
//
// SAFETY: while electrodes are on a body, run the computer on battery or use a USB isolator.

const uint32_t BAUD = 115200;
const uint32_t PERIOD_MS = 5;  // The longest line takes 4 ms to send.
const uint32_t PERIOD_US = 1000 * PERIOD_MS;

#if defined(CONFIG_IDF_TARGET_ESP32)  // The first ESP32, whose pins 6 to 11 serve its flash.
const uint8_t ECG_PIN = 36, PPG_PIN = 39, GSR_PIN = 34, LO_PLUS_PIN = 25, LO_MINUS_PIN = 26;
#elif defined(ARDUINO_ARCH_ESP32) || defined(ARDUINO_ARCH_RP2040)
const uint8_t ECG_PIN = A0, PPG_PIN = A1, GSR_PIN = A2, LO_PLUS_PIN = 4, LO_MINUS_PIN = 5;
#else
const uint8_t ECG_PIN = A0, PPG_PIN = A5, GSR_PIN = A2, LO_PLUS_PIN = 10, LO_MINUS_PIN = 11;
#endif

// Returns the time of the next tick as soon as it comes. Ticks that were missed are left out.
uint32_t waitForTickMs() {
  static uint32_t tickUs = micros(), tickMs = 0;
  while (uint32_t(micros() - tickUs) < PERIOD_US) {}
  const uint32_t ticks = uint32_t(micros() - tickUs) / PERIOD_US;
  tickUs += ticks * PERIOD_US;
  tickMs += ticks * PERIOD_MS;
  return tickMs;
}

void setup() {
  pinMode(LO_PLUS_PIN, INPUT);
  pinMode(LO_MINUS_PIN, INPUT);
#ifndef __AVR__
  analogReadResolution(10);  // The formula of the Grove GSR is for 0 to 1023.
#endif
  Serial.begin(BAUD);
}

void loop() {
  const uint32_t nowMs = waitForTickMs();
  const int ecg = analogRead(ECG_PIN);
  const int ppg = analogRead(PPG_PIN);
  const int gsr = analogRead(GSR_PIN);
  const bool leadOff = digitalRead(LO_PLUS_PIN) || digitalRead(LO_MINUS_PIN);

  Serial.print("millis:");
  Serial.print(nowMs);
  Serial.print(" ecg:");
  if (leadOff) Serial.print('!');
  else Serial.print(ecg);
  Serial.print(" ppg:");
  Serial.print(ppg);
  Serial.print(" gsr:");
  Serial.println(gsr);
}
