// Stands in for the packages that `[alias]` in wrangler.toml leaves out of the Worker.
function notBundled() {
  throw new Error('Left out of the bundle: remove [alias] from wrangler.toml to use inbound mail or webhooks');
}

export { notBundled as Webhook };
export default { parse: notBundled };
