// A Modbus RTU server, number 17, of libmodbus on a pty. Input register N holds 1000 + N. When its
// stdin ends, it prints "registers" and the holding registers.
#include "port.h"
#include <modbus.h>

#define SERVER 17
#define COUNT 120

int main(void) {
  int master = open_port();
  modbus_t *modbus = modbus_new_rtu("unused", 19200, 'E', 8, 1);
  modbus_mapping_t *map = modbus_mapping_new(COUNT, COUNT, COUNT, COUNT);
  require(modbus && map, "libmodbus");
  modbus_set_slave(modbus, SERVER);
  modbus_set_socket(modbus, master);
  for (int i = 0; i < COUNT; i++) map->tab_input_registers[i] = 1000 + i;

  while (await_input(master, -1) > 0) {
    uint8_t request[MODBUS_RTU_MAX_ADU_LENGTH];
    int length = modbus_receive(modbus, request);
    require(length >= 0, "modbus_receive");
    if (length > 0) require(modbus_reply(modbus, request, length, map) >= 0, "modbus_reply");
  }
  printf("registers");
  for (int i = 0; i < COUNT; i++) printf(" %d", map->tab_registers[i]);
  printf("\n");
}
