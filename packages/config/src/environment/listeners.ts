import type { Settings } from './settings.js';

const ACME_ONLY = ['STORAGE_PATH', 'ACME_DIRECTORY', 'EAB_KID', 'EAB_HMAC_KEY'] as const;

function addAcme(settings: Settings, domains: readonly string[]): void {
  const at = (key: string) => ['tls', 'acme', key];
  settings.put(['tls', 'acme'], 'TLS_DOMAINS', { domains });
  settings.copy(at('cache_dir'), 'STORAGE_PATH');
  settings.copy(at('directory'), 'ACME_DIRECTORY');
  if (!settings.text('ACME_DIRECTORY')) settings.draft.set(at('production'), true);
  settings.copy(at('eab_kid'), 'EAB_KID');
  settings.copySecret(at('eab_hmac_key'), 'EAB_HMAC_KEY');
}

export function addListeners(settings: Settings): void {
  const { draft } = settings;
  const http = { id: 'http', addr: `:${settings.port('HTTP_PORT', 8080)}` };
  draft.append(['listeners'], http, settings.nameOf('HTTP_PORT'));

  settings.copy(['tls', 'cert_path'], 'TLS_CERT_PATH');
  settings.copy(['tls', 'key_path'], 'TLS_KEY_PATH');
  const hasCertificate = !!settings.text('TLS_CERT_PATH');
  if (hasCertificate !== !!settings.text('TLS_KEY_PATH')) {
    settings.refuse(
      hasCertificate ? 'TLS_KEY_PATH' : 'TLS_CERT_PATH',
      'is not set; a certificate and its key go together',
    );
  }
  const domains = settings.list('TLS_DOMAINS');
  if (domains) addAcme(settings, domains);
  else settings.unused(ACME_ONLY, 'without TLS_DOMAINS');

  if (!draft.data.tls) {
    settings.unused(['HTTPS_PORT'], 'without a certificate');
    return;
  }
  const https = { id: 'https', addr: `:${settings.port('HTTPS_PORT', 8443)}`, tls: true };
  draft.append(['listeners'], https, settings.nameOf('HTTPS_PORT'));
}
