// The class of a Classic device in words, by the Bluetooth SIG's assigned numbers.

export interface DeviceClass {
  /** All 24 bits. */
  readonly value: number;
  readonly major: string;
  readonly minor: string;
  readonly services: string[];
}

const NONE = 'uncategorized';
const UNKNOWN = 'unknown';

/** Words with commas between them. A blank stands for a number that is not assigned. */
const words = (list: string): string[] => list.split(',').map((word) => word.trim());
const flags = (bits: number, list: string): string[] => words(list).filter((word, bit) => word && bits & (1 << bit));
const pick = (index: number, list: string): string => words(list).find((word, at) => word && at === index) ?? UNKNOWN;
const oneOf = (list: string) => (minor: number) => pick(minor, `${NONE}, ${list}`);
const joined = (parts: string[]): string => parts.filter((part) => part !== NONE).join(', ') || NONE;

/** From bit 13 up. */
const SERVICES = `limited discoverable, le audio, , positioning, networking, rendering, capturing, object transfer,
  audio, telephony, information`;
const LOADS = `fully available, 1-17% used, 17-33% used, 33-50% used, 50-67% used, 67-83% used, 83-99% used,
  no service available`;
const AUDIO = `headset, hands-free, , microphone, loudspeaker, headphones, portable audio, car audio, set-top box,
  hi-fi audio, vcr, video camera, camcorder, video monitor, video display and loudspeaker, video conferencing, ,
  gaming toy`;
const HEALTH = `blood pressure monitor, thermometer, weighing scale, glucose meter, pulse oximeter, heart rate monitor,
  health data display, step counter, body composition analyzer, peak flow monitor, medication monitor, knee prosthesis,
  ankle prosthesis, generic health manager, personal mobility device`;
const peripheral = oneOf(`joystick, gamepad, remote control, sensing device, digitizer tablet, card reader, digital pen,
  handheld scanner, gesture input`);

const MAJORS: Partial<Record<number, readonly [string, (minor: number) => string]>> = {
  0: ['miscellaneous', () => NONE],
  1: ['computer', oneOf('desktop, server, laptop, handheld, palm-size, wearable, tablet')],
  2: ['phone', oneOf('cellular, cordless, smartphone, modem, isdn')],
  3: ['network access point', (minor) => pick(minor >> 3, LOADS)],
  4: ['audio/video', oneOf(AUDIO)],
  5: ['peripheral', (minor) => joined([...flags(minor >> 4, 'keyboard, pointing device'), peripheral(minor & 0xf)])],
  6: ['imaging', (minor) => joined(flags(minor >> 2, 'display, camera, scanner, printer'))],
  7: ['wearable', oneOf('wristwatch, pager, jacket, helmet, glasses, pin')],
  8: ['toy', oneOf('robot, vehicle, doll, controller, game')],
  9: ['health', oneOf(HEALTH)],
  31: [NONE, () => NONE],
};

export function decodeClass(value: number): DeviceClass {
  const [major = UNKNOWN, minorOf] = MAJORS[(value >> 8) & 0x1f] ?? [];
  return { value, major, minor: minorOf?.((value >> 2) & 0x3f) ?? UNKNOWN, services: flags(value >> 13, SERVICES) };
}
