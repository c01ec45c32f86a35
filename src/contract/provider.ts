import * as z from 'zod/mini';

const names = z.optional(z.array(z.string()));

/** What is kept of an identity provider's discovery document. */
export const providerEndpoints = z.object({
  issuer: z.string(),
  authorization_endpoint: z.string(),
  token_endpoint: z.string(),
  jwks_uri: z.string(),
  userinfo_endpoint: z.optional(z.string()),
  authorization_response_iss_parameter_supported: z.optional(z.boolean()),
  token_endpoint_auth_methods_supported: names,
  id_token_signing_alg_values_supported: names,
});

export type ProviderEndpoints = z.output<typeof providerEndpoints>;
