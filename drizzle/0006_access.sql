CREATE TABLE `claves` (
	`id` text PRIMARY KEY NOT NULL,
	`empresa_id` text NOT NULL,
	`nombre` text NOT NULL,
	`permisos` text NOT NULL,
	`hash` text NOT NULL,
	`expira_en` text,
	`ultimo_uso` text,
	`created_at` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `claves_hash_unique` ON `claves` (`hash`);--> statement-breakpoint
CREATE INDEX `claves_empresa` ON `claves` (`empresa_id`,`created_at`,`id`);--> statement-breakpoint
CREATE TABLE `entregas` (
	`seq` integer PRIMARY KEY NOT NULL,
	`webhook_id` text NOT NULL,
	`evento_id` text NOT NULL,
	`accion` text NOT NULL,
	`estado` text DEFAULT 'pendiente' NOT NULL,
	`intentos` integer DEFAULT 0 NOT NULL,
	`proximo_intento` integer DEFAULT 0 NOT NULL,
	`causa` text,
	`created_at` text NOT NULL,
	`desde` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `entregas_evento` ON `entregas` (`evento_id`,`webhook_id`);--> statement-breakpoint
CREATE INDEX `entregas_webhook` ON `entregas` (`webhook_id`,`created_at`);--> statement-breakpoint
CREATE INDEX `entregas_cola` ON `entregas` (`webhook_id`,`proximo_intento`) WHERE estado = 'pendiente';--> statement-breakpoint
CREATE INDEX `entregas_desde` ON `entregas` (`estado`,`desde`);--> statement-breakpoint
CREATE TABLE `perfiles` (
	`id` text PRIMARY KEY NOT NULL,
	`empresa_id` text NOT NULL,
	`nombre` text NOT NULL,
	`permisos` text NOT NULL,
	`created_at` text NOT NULL,
	`updated_at` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `perfiles_empresa` ON `perfiles` (`empresa_id`,`nombre`);--> statement-breakpoint
CREATE TABLE `webhooks` (
	`id` text PRIMARY KEY NOT NULL,
	`url` text NOT NULL,
	`acciones` text,
	`activo` integer DEFAULT true NOT NULL,
	`secreto` text NOT NULL,
	`secreto_anterior` text,
	`anterior_hasta` text,
	`created_at` text NOT NULL,
	`updated_at` text NOT NULL
);
--> statement-breakpoint
ALTER TABLE `invitaciones` ADD `perfiles` text;--> statement-breakpoint
ALTER TABLE `usuario_empresas` ADD `perfiles` text;--> statement-breakpoint
CREATE TRIGGER `auditoria_entregas` AFTER INSERT ON `auditoria` WHEN new.`copia_de` IS NULL BEGIN
	INSERT INTO `entregas` (`webhook_id`, `evento_id`, `accion`, `created_at`, `desde`)
	SELECT w.`id`, new.`id`, new.`accion`, new.`created_at`, new.`created_at` FROM `webhooks` w
	WHERE (w.`acciones` IS NULL OR instr(w.`acciones`, '"' || new.`accion` || '"'))
		AND NOT EXISTS (SELECT 1 FROM `entregas` WHERE `evento_id` = new.`id` AND `webhook_id` = w.`id`);
END;
