// Version 1 of the frames in docs/hardware.md. The AVR is little-endian, as they are.

#pragma once

#include <Arduino.h>

const uint8_t FRAME_VERSION = 1;
const uint8_t FRAME_SYNC = 0xA5;
const char CHANNELS[] = "ecg,ppg,gsr";

struct __attribute__((packed)) Sample {
  uint32_t counter;
  uint8_t leadOffBits;
  uint16_t ecg, ppg, gsr;  // In the order of CHANNELS.
};

struct __attribute__((packed)) Announcement {
  uint8_t version;
  uint32_t rateMillihertz;
  char channels[sizeof CHANNELS - 1];
};

// The CRC-32 of zlib and Ethernet.
inline uint32_t crc32(const uint8_t *bytes, uint8_t length) {
  uint32_t crc = 0xFFFFFFFF;
  while (length--) {
    crc ^= *bytes++;
    for (uint8_t bit = 0; bit < 8; bit++) {
      crc = crc & 1 ? (crc >> 1) ^ 0xEDB88320 : crc >> 1;
    }
  }
  return ~crc;
}

// Sends the whole frame or none of it. Waiting for room would delay the next sample.
template <typename Payload>
bool sendFrame(uint8_t type, const Payload &payload) {
  struct __attribute__((packed)) {
    uint8_t sync, type, length;
    Payload payload;
    uint32_t crc;
  } frame = {FRAME_SYNC, type, sizeof payload, payload, 0};
  const uint8_t *bytes = reinterpret_cast<const uint8_t *>(&frame);

  if (Serial.availableForWrite() < int(sizeof frame)) return false;
  frame.crc = crc32(bytes, sizeof frame - sizeof frame.crc);
  Serial.write(bytes, sizeof frame);
  return true;
}

inline bool sendSample(const Sample &sample) {
  return sendFrame('S', sample);
}

inline bool sendAnnouncement(uint16_t rateHz) {
  Announcement announcement = {FRAME_VERSION, rateHz * 1000UL, {}};
  memcpy(announcement.channels, CHANNELS, sizeof announcement.channels);
  return sendFrame('A', announcement);
}
