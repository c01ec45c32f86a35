import {
  convertIPv4BinaryToString,
  convertIPv4MappedIPv6ToIPv4,
  convertIPv6ToBinary,
  isIPv4MappedIPv6,
} from 'hono/utils/ipaddr';

const UNKNOWN = 'desconocida';

/** What a throttle treats as one client: an IPv4 address, or an IPv6 /64. */
export function networkOf(ip: string | null): string {
  if (!ip?.includes(':')) return ip || UNKNOWN;
  try {
    const address = convertIPv6ToBinary(ip);
    if (isIPv4MappedIPv6(address)) return convertIPv4BinaryToString(convertIPv4MappedIPv6ToIPv4(address));
    return `${(address >> 64n).toString(16)}/64`;
  } catch {
    return UNKNOWN;
  }
}
