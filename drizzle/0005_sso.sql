CREATE TABLE `conexiones_sso` (
	`id` text PRIMARY KEY NOT NULL,
	`empresa_id` text NOT NULL,
	`client_id` text NOT NULL,
	`secreto` text NOT NULL,
	`proveedor` text NOT NULL,
	`alta_automatica` integer DEFAULT false NOT NULL,
	`created_at` text NOT NULL,
	`updated_at` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `conexiones_sso_empresa_id_unique` ON `conexiones_sso` (`empresa_id`);--> statement-breakpoint
CREATE TABLE `directorio` (
	`id` text PRIMARY KEY NOT NULL,
	`scim_id` text NOT NULL,
	`empresa_id` text NOT NULL,
	`usuario_id` text NOT NULL,
	`user_name` text NOT NULL,
	`external_id` text,
	`email` text,
	`atributos` text NOT NULL,
	`pendiente` integer DEFAULT false NOT NULL,
	`created_at` text NOT NULL,
	`updated_at` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `directorio_usuario` ON `directorio` (`usuario_id`,`empresa_id`);--> statement-breakpoint
CREATE UNIQUE INDEX `directorio_scim_id` ON `directorio` (`empresa_id`,`scim_id`);--> statement-breakpoint
CREATE UNIQUE INDEX `directorio_user_name` ON `directorio` (`empresa_id`,`user_name`);--> statement-breakpoint
CREATE INDEX `directorio_external_id` ON `directorio` (`empresa_id`,`external_id`);--> statement-breakpoint
CREATE INDEX `directorio_email` ON `directorio` (`empresa_id`,`email`);--> statement-breakpoint
CREATE INDEX `directorio_pendientes` ON `directorio` (`empresa_id`,`created_at`) WHERE pendiente;--> statement-breakpoint
CREATE TABLE `dominios` (
	`id` text PRIMARY KEY NOT NULL,
	`empresa_id` text NOT NULL,
	`dominio` text NOT NULL,
	`txt_valor` text NOT NULL,
	`verificado` integer DEFAULT false NOT NULL,
	`created_at` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `dominios_empresa` ON `dominios` (`empresa_id`,`dominio`);--> statement-breakpoint
CREATE INDEX `dominios_dominio` ON `dominios` (`dominio`);--> statement-breakpoint
CREATE TABLE `tokens_scim` (
	`id` text PRIMARY KEY NOT NULL,
	`empresa_id` text NOT NULL,
	`hash` text NOT NULL,
	`created_at` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `tokens_scim_empresa_id_unique` ON `tokens_scim` (`empresa_id`);--> statement-breakpoint
CREATE UNIQUE INDEX `tokens_scim_hash_unique` ON `tokens_scim` (`hash`);--> statement-breakpoint
CREATE TABLE `vinculos_sso` (
	`id` text PRIMARY KEY NOT NULL,
	`empresa_id` text NOT NULL,
	`conexion_id` text NOT NULL,
	`sub` text NOT NULL,
	`usuario_id` text NOT NULL,
	`dominio` text NOT NULL,
	`created_at` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `vinculos_sso_sub` ON `vinculos_sso` (`empresa_id`,`conexion_id`,`sub`);--> statement-breakpoint
CREATE UNIQUE INDEX `vinculos_sso_usuario` ON `vinculos_sso` (`usuario_id`,`conexion_id`);--> statement-breakpoint
ALTER TABLE `empresas` ADD `exige_sso` integer DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE `sesiones` ADD `sso_empresa_id` text;--> statement-breakpoint
CREATE INDEX `sesiones_sso` ON `sesiones` (`sso_empresa_id`,`usuario_id`) WHERE sso_empresa_id is not null;--> statement-breakpoint
CREATE TRIGGER `usuario_empresas_alta_directorio` AFTER INSERT ON `usuario_empresas` BEGIN
	UPDATE `directorio` SET `pendiente` = 0 WHERE `usuario_id` = new.`usuario_id` AND `empresa_id` = new.`empresa_id`;
END;--> statement-breakpoint
CREATE TRIGGER `usuario_empresas_baja_sso` AFTER DELETE ON `usuario_empresas` BEGIN
	DELETE FROM `directorio` WHERE `usuario_id` = old.`usuario_id` AND `empresa_id` = old.`empresa_id`;
	DELETE FROM `vinculos_sso` WHERE `usuario_id` = old.`usuario_id` AND +`empresa_id` = old.`empresa_id`;
	DELETE FROM `sesiones` WHERE `sso_empresa_id` = old.`empresa_id` AND `usuario_id` = old.`usuario_id`;
END;
