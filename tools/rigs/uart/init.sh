#!/usr/bin/busybox sh
# The guest's first process: brings up the drivers and udev, runs /suite, and turns the guest off.
busybox=/usr/bin/busybox
$busybox mkdir -p /busybox /dev /proc /run/lock /sys /tmp /var
$busybox --install -s /busybox
export PATH=/usr/bin:/usr/sbin:/busybox HOME=/tmp
trap 'poweroff -f' EXIT
set -e

ln -sf $busybox /usr/bin/sh
ln -s usr/bin /bin
chmod 755 /
chmod 1777 /tmp /run/lock
rm -rf /var/lock
ln -s /run/lock /var/lock
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
# The console is a virtio port, which may have come too late for the kernel to open it for us.
until [ -e /dev/hvc0 ]; do sleep 0.1; done
exec </dev/null >/dev/hvc0 2>&1
mkdir /dev/pts
mount -t devpts -o ptmxmode=666 devpts /dev/pts

printf '%s\n' root:x:0:0::/tmp:/bin/sh user:x:1000:1000::/tmp:/bin/sh \
  joiner:x:1001:1001::/tmp:/bin/sh >/etc/passwd
printf '%s\n' root:x:0: tty:x:5: dialout:x:20:joiner user:x:1000: >/etc/group
for module in /modules/*; do insmod "$module"; done

# udev gives ports their group and their names in /dev/serial/by-id, a moment after each plug.
/usr/lib/systemd/systemd-udevd --daemon
udevadm trigger --action=add --subsystem-match=tty --subsystem-match=virtio-ports \
  --subsystem-match=usb
udevadm settle

status=0
sh /suite >/dev/virtio-ports/output 2>&1 || status=$?
echo $status >/dev/virtio-ports/status
