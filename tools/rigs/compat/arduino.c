// arduino BOOTLOADER.hex: an Arduino Nano, of simavr's ATmega328P with its UART on a pty.
//
// It prints "sketch" when the bootloader hands over, and "led 0" or "led 1" when pin 13 changes
// after that. When its stdin ends, it prints "flash" and the sketch's memory in hexadecimal.
#include "port.h"
#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_hex.h>

#define HERTZ 16000000
#define BOOT_START 0x7800
#define STEPS_A_LOOK 2000
// A pty has no DTR to reset the board with, and the bootloader waits only a second. So its clock
// stops after this much silence, unless the last command was the one to leave.
#define QUIET_CYCLES (HERTZ / 2)
#define LEAVE_PROGMODE 0x5120

static avr_t *avr;
static int master, has_room, in_sketch, led;
static avr_cycle_count_t last_traffic;

static void on_output(avr_irq_t *irq, uint32_t value, void *unused) {
  uint8_t byte = value;
  require(write(master, &byte, 1) == 1, "write");
  last_traffic = avr->cycle;
}

static void on_room(avr_irq_t *irq, uint32_t value, void *room) {
  has_room = room != NULL;
}

static void on_led(avr_irq_t *irq, uint32_t value, void *unused) {
  if (in_sketch && led != (value & 1)) printf("led %d\n", led = value & 1);
}

static avr_irq_t *uart(int irq) {
  return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), irq);
}

static void load_bootloader(const char *path) {
  ihex_chunk_p chunks;
  int count = read_ihex_chunks(path, &chunks);
  require(count > 0, path);
  for (int i = 0; i < count; i++) {
    avr_loadcode(avr, chunks[i].data, chunks[i].size, chunks[i].baseaddr);
  }
  avr->codeend = avr->flashend;
  avr->pc = avr->reset_pc = BOOT_START;
}

int main(int argc, char **argv) {
  require(argc == 2, "usage: arduino BOOTLOADER.hex");
  avr = avr_make_mcu_by_name("atmega328p");
  require(avr && avr_init(avr) == 0, "simavr");
  avr->frequency = HERTZ;
  load_bootloader(argv[1]);
  master = open_port();

  avr_irq_register_notify(uart(UART_IRQ_OUTPUT), on_output, NULL);
  avr_irq_register_notify(uart(UART_IRQ_OUT_XON), on_room, &has_room);
  avr_irq_register_notify(uart(UART_IRQ_OUT_XOFF), on_room, NULL);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), 5), on_led, NULL);
  // By default simavr prints what the UART sends, and sleeps while a program polls it.
  uint32_t flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);

  for (uint16_t last_two = 0;;) {
    for (int i = 0; i < STEPS_A_LOOK; i++) {
      require(avr_run(avr) != cpu_Crashed, "the AVR has crashed");
    }
    if (!in_sketch && avr->pc < BOOT_START) in_sketch = puts("sketch") >= 0;
    int is_quiet = avr->cycle - last_traffic > QUIET_CYCLES;
    int input = await_input(master, is_quiet && !in_sketch && last_two != LEAVE_PROGMODE ? -1 : 0);
    if (input < 0) break;
    uint8_t byte;
    if (input && has_room && read(master, &byte, 1) == 1) {
      avr_raise_irq(uart(UART_IRQ_INPUT), byte);
      last_two = last_two << 8 | byte;
      last_traffic = avr->cycle;
    }
  }
  printf("flash ");
  for (int i = 0; i < BOOT_START; i++) printf("%02x", avr->flash[i]);
  printf("\n");
}
