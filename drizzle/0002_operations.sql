CREATE TABLE `contadores` (
	`clave` text PRIMARY KEY NOT NULL,
	`valor` integer NOT NULL
);
--> statement-breakpoint
ALTER TABLE `empresas` ADD `orden` text DEFAULT '' NOT NULL;--> statement-breakpoint
CREATE INDEX `empresas_orden` ON `empresas` (`orden`,`id`);--> statement-breakpoint
ALTER TABLE `invitaciones` ADD `entrega` text DEFAULT 'enviada' NOT NULL;--> statement-breakpoint
CREATE INDEX `auditoria_accion` ON `auditoria` (`accion`,`created_at`);--> statement-breakpoint
CREATE INDEX `auditoria_empresa_accion` ON `auditoria` (`empresa_id`,`accion`,`created_at`) WHERE empresa_id is not null;--> statement-breakpoint
CREATE INDEX `correos_fecha` ON `correos` (`created_at`,`id`);--> statement-breakpoint
INSERT INTO `contadores` SELECT 'usuarios', count(*) FROM `usuarios`;--> statement-breakpoint
CREATE TRIGGER `usuarios_alta` AFTER INSERT ON `usuarios` BEGIN
	UPDATE `contadores` SET `valor` = `valor` + 1 WHERE `clave` = 'usuarios';
END;--> statement-breakpoint
CREATE TRIGGER `usuarios_baja` AFTER DELETE ON `usuarios` BEGIN
	UPDATE `contadores` SET `valor` = `valor` - 1 WHERE `clave` = 'usuarios';
END;--> statement-breakpoint
INSERT INTO `contadores` SELECT 'empresas', count(*) FROM `empresas`;--> statement-breakpoint
CREATE TRIGGER `empresas_alta` AFTER INSERT ON `empresas` BEGIN
	UPDATE `contadores` SET `valor` = `valor` + 1 WHERE `clave` = 'empresas';
END;--> statement-breakpoint
CREATE TRIGGER `empresas_baja` AFTER DELETE ON `empresas` BEGIN
	UPDATE `contadores` SET `valor` = `valor` - 1 WHERE `clave` = 'empresas';
END;--> statement-breakpoint
INSERT INTO `contadores` SELECT 'correos', count(*) FROM `correos`;--> statement-breakpoint
CREATE TRIGGER `correos_alta` AFTER INSERT ON `correos` BEGIN
	UPDATE `contadores` SET `valor` = `valor` + 1 WHERE `clave` = 'correos';
END;--> statement-breakpoint
CREATE TRIGGER `correos_baja` AFTER DELETE ON `correos` BEGIN
	UPDATE `contadores` SET `valor` = `valor` - 1 WHERE `clave` = 'correos';
END;--> statement-breakpoint
INSERT INTO `contadores` SELECT `empresa_id`, count(*) FROM `usuario_empresas` GROUP BY `empresa_id`;--> statement-breakpoint
CREATE TRIGGER `usuario_empresas_alta` AFTER INSERT ON `usuario_empresas` BEGIN
	INSERT INTO `contadores` VALUES (new.`empresa_id`, 1) ON CONFLICT (`clave`) DO UPDATE SET `valor` = `valor` + 1;
END;--> statement-breakpoint
CREATE TRIGGER `usuario_empresas_baja` AFTER DELETE ON `usuario_empresas` BEGIN
	UPDATE `contadores` SET `valor` = `valor` - 1 WHERE `clave` = old.`empresa_id`;
	DELETE FROM `contadores` WHERE `clave` = old.`empresa_id` AND `valor` = 0;
END;--> statement-breakpoint
UPDATE `invitaciones` SET `entrega` = 'pendiente' WHERE `id` IN (SELECT `invitacion_id` FROM `correos` WHERE `estado` = 'pendiente');--> statement-breakpoint
UPDATE `invitaciones` SET `entrega` = 'fallida' WHERE `id` IN (SELECT `invitacion_id` FROM `correos` WHERE `estado` = 'fallido');
